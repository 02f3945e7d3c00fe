"""A model as users hold it, and how it is loaded."""

import os
import sys
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from smml_mp.errors import InputError, excerpt, unknown_name
from smml_mp.files import read_text
from smml_mp.models.catalogue import FAMILIES, PRIORS
from smml_mp.models.definition import CALLABLE, Definition, Table, define
from smml_mp.models.engine import Engines
from smml_mp.numbers.exact import parameter

_MOST_BYTES = 1_000_000


class Model:
    """A family with a prior, or with a marginal. Make one with ``load_model``."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition

    @property
    def name(self) -> str:
        """FAMILY-PRIOR, with "custom", "mixture" or "marginal" for a part that has no name."""
        tables = self._definition.tables
        prior = tables.get("prior", {"name": "marginal"})
        fallback = "mixture" if "mixture" in prior else "custom"
        return f"{tables['family'].get('name', 'custom')}-{prior.get('name', fallback)}"

    @property
    def parameters(self) -> dict[str, Fraction]:
        """The value of each parameter that can be set and is not a formula of others."""
        tables, values = self._definition.tables, {}
        named = [tables[key] for key in ("family", "prior") if "name" in tables.get(key, {})]
        for table in (*named, tables.get("parameters", {})):
            for name, text in table.items():
                if name != "name" and text.strip("0123456789e./-") == "":
                    values[name] = parameter(text, name)
        return values

    def with_parameters(self, /, **parameters: object) -> "Model":
        """The same model with some parameters set anew."""
        return Model(define(self._definition.tables, parameters))

    def to_dict(self) -> dict[str, Any]:
        """The tables of a model file, from which ``load_model`` rebuilds a model of formulas."""
        return dict(_saved(self._definition.tables))

    def __repr__(self) -> str:
        return f"<Model {self}>"

    def __str__(self) -> str:
        tables = self._definition.tables
        texts = {**tables["family"], **tables.get("prior", {}), **tables.get("parameters", {})}
        values = ", ".join(f"{name} = {texts[name]}" for name in self.parameters)
        return f"{self.name} ({values})" if values else self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._definition.tables == other._definition.tables

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return load_model, (self._definition.tables,)

    @cached_property
    def _engines(self) -> Engines:
        return Engines(self._definition)


def engines_of(model: Model) -> Engines:
    """The working parts of a model, which are not public."""
    return model._engines


ModelSource = Model | str | os.PathLike[str] | Mapping[str, Any]


def load_model(source: ModelSource, /, **parameters: object) -> Model:
    """A model from a name, the path of a TOML file, or a dictionary of such a file's tables.

    In a dictionary, a Python callable from mpf to mpf may stand for any formula.

    >>> load_model("exponential-gamma", alpha="5/2")
    <Model exponential-gamma (m = 1, alpha = 2.5, beta = 1)>
    """
    if isinstance(source, Model):
        return source.with_parameters(**parameters) if parameters else source
    if isinstance(source, Mapping):
        return Model(define(source, parameters))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a name, a path or a dictionary, not {excerpt(source)}")
    text = os.fspath(source)
    family, _, prior = text.rpartition("-")
    family = family.replace("-", "_")
    if isinstance(source, str) and family in FAMILIES and prior in PRIORS:
        return Model(define({"family": {"name": family}, "prior": {"name": prior}}, parameters))
    if not isinstance(source, str) or os.path.isfile(text) or set(text) & set("./\\"):
        return Model(define(_read_tables(Path(text)), parameters))
    if family in FAMILIES:
        raise unknown_name("prior", prior, PRIORS)
    if family and prior in PRIORS:
        raise unknown_name("family", family, FAMILIES)
    raise unknown_name("model", text, (f"{f}-{p}" for f in FAMILIES for p in PRIORS), listed=False)


def _read_tables(path: Path) -> Table:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    text = read_text(path, _MOST_BYTES)
    try:
        return dict(tomllib.loads(text, parse_float=lambda number: number.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {str(error)[:200]}") from None


def _saved(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _saved(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_saved(item) for item in value]
    return CALLABLE if callable(value) else value
