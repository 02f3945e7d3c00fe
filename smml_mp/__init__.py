"""Strict minimum message length estimators, to any precision and with proved digits."""

from smml_mp.errors import ConvergenceError, InputError, ProofError, SmmlError
from smml_mp.models.model import Model, load_model
from smml_mp.studies.evaluate import evaluate
from smml_mp.studies.results import Certificate, Evaluation, Solution
from smml_mp.studies.solve import solve, table

__all__ = [
    "Certificate",
    "ConvergenceError",
    "Evaluation",
    "InputError",
    "Model",
    "ProofError",
    "SmmlError",
    "Solution",
    "evaluate",
    "load_model",
    "solve",
    "table",
]
