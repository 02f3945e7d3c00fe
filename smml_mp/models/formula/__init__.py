"""The formula language of model files."""

from smml_mp.models.formula.formula import Formula, parse_formula

__all__ = ["Formula", "parse_formula"]
