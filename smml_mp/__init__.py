"""Strict minimum message length estimators, to any precision and with proved digits."""

from smml_mp.errors import ConvergenceError, InputError, ProofError, SmmlError
from smml_mp.models.model import Model, load_model
from smml_mp.studies.catalogue import models
from smml_mp.studies.evaluate import evaluate
from smml_mp.studies.minima import minima
from smml_mp.studies.results import Certificate, Evaluation, Solution
from smml_mp.studies.solve import solve, table
from smml_mp.studies.verify import verify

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
    "minima",
    "models",
    "solve",
    "table",
    "verify",
]
