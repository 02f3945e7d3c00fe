"""Strict minimum message length estimators, to any precision and with proved digits."""

from smml_mp.checking.check import check
from smml_mp.checking.vectors import vectors
from smml_mp.errors import ConvergenceError, InputError, ProofError, SmmlError
from smml_mp.frontends.figure_one import plot
from smml_mp.frontends.sweep_plot import plot_sweep
from smml_mp.frontends.tail_plot import plot_tail
from smml_mp.models.model import Model, load_model
from smml_mp.studies.binomial import binomial
from smml_mp.studies.catalogue import models
from smml_mp.studies.evaluate import evaluate
from smml_mp.studies.minima import minima
from smml_mp.studies.results import Certificate, Evaluation, Solution
from smml_mp.studies.solve import solve, table
from smml_mp.studies.sweep import sweep
from smml_mp.studies.verify import verify
from smml_mp.tails import tail

__all__ = [
    "Certificate",
    "ConvergenceError",
    "Evaluation",
    "InputError",
    "Model",
    "ProofError",
    "SmmlError",
    "Solution",
    "binomial",
    "check",
    "evaluate",
    "load_model",
    "minima",
    "models",
    "plot",
    "plot_sweep",
    "plot_tail",
    "solve",
    "sweep",
    "table",
    "tail",
    "vectors",
    "verify",
]
