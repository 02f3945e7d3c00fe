"""The SMML estimator of Farr and Wallace: binomial data with a beta prior."""

import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import arb

from smml_mp.errors import InputError, ProofError
from smml_mp.numbers import exact
from smml_mp.numbers.balls import Real, ball
from smml_mp.numbers.decimals import Value, to_mpf
from smml_mp.numbers.precision import bits_for, working
from smml_mp.progress import report
from smml_mp.proof.values import Rounding
from smml_mp.studies.binomial_proof import Partition, best_partitions
from smml_mp.studies.binomial_weights import Weights
from smml_mp.studies.requests import DEFAULT_DIGITS
from smml_mp.studies.results import FORMAT, CellValues, KeptAsText, Status

MOST_TRIALS = 5_000
_MOST_EXTRA_BITS = 1 << 17

Groups = tuple[tuple[int, int], ...]


@dataclass(frozen=True, repr=False)
class BinomialSolution(KeptAsText):
    """A partition of the counts that is proved to minimise I₁, with its codebook."""

    trials: int
    alpha: Fraction
    beta: Fraction
    digits: int
    groups: Groups
    """The first and last count of each group."""
    ties: tuple[Groups, ...]
    """Every other partition with exactly the same I₁."""
    _values: dict[str, Any] = field(hash=False)

    def __repr__(self) -> str:
        return f"<BinomialSolution of {self.trials} trials, {self.digits} digits>"

    @cached_property
    def cells(self) -> tuple[CellValues, ...]:
        """For each group: ``parameter`` is the asserted probability, and ``theta`` its log odds."""
        cells = self._values["cells"]
        return tuple(CellValues(**{key: to_mpf(text) for key, text in c.items()}) for c in cells)

    @property
    def I0(self) -> Real:
        return to_mpf(self._values["I0"])

    @property
    def I1(self) -> Real:
        return to_mpf(self._values["I1"])

    @property
    def excess(self) -> Real:
        """I₁ − I₀, in nits."""
        return to_mpf(self._values["excess"])

    def cell(self, successes: int) -> CellValues:
        """The codebook's line for a count."""
        count = exact.count(successes, "the number of successes", self.trials, least=0)
        return self.cells[sum(last < count for _, last in self.groups)]

    def estimate(self, successes: int) -> Real:
        """The asserted probability of success for a count."""
        return self.cell(successes).parameter

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every real number as a decimal string."""
        mirror = tuple((self.trials - b, self.trials - a) for a, b in reversed(self.groups))
        prior = {"alpha": exact.exact_text(self.alpha), "beta": exact.exact_text(self.beta)}
        return {
            "format": FORMAT,
            "model": {"family": {"name": "binomial"}, "prior": {"name": "beta", **prior}},
            "trials": self.trials,
            "digits": self.digits,
            "groups": list(map(list, self.groups)),
            **copy.deepcopy(self._values),
            "ties": [
                {"groups": list(map(list, groups)), "mirror_image": groups == mirror}
                for groups in self.ties
            ],
            "certificate": {"digits": Status.PROVED.value, "global": Status.PROVED.value},
        }

    def _repr_html_(self) -> str:
        # Imported late: the front ends depend on this module.
        from smml_mp.frontends.binomial_report import binomial_report
        from smml_mp.frontends.report import as_html

        return as_html(binomial_report(self))


def binomial(
    trials: int, digits: int = DEFAULT_DIGITS, *, alpha: object = 1, beta: object = 1
) -> BinomialSolution:
    """The SMML estimator for the successes in some trials, with a Beta(alpha, beta) prior.

    Of partitions that tie, the one whose groups end earliest is given, and the rest are ``ties``.

    >>> result = binomial(10)
    >>> result.groups, result.ties
    (((0, 0), (1, 4), (5, 9), (10, 10)), (((0, 0), (1, 5), (6, 9), (10, 10)),))
    """
    trials = exact.count(trials, "trials", MOST_TRIALS)
    digits = exact.count(digits, "digits", exact.MAX_DIGITS)
    shapes = _positive(alpha, "alpha"), _positive(beta, "beta")
    weights = Weights.of(trials, *shapes)
    paths = best_partitions(weights)
    groups, *ties = (tuple((a, b - 1) for a, b in pairwise(path)) for path in paths)
    values = _rounded(weights, paths[0], digits)
    return BinomialSolution(trials, *shapes, digits, groups, tuple(ties), values)


def _positive(value: object, name: str) -> Fraction:
    number = exact.parameter(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {exact.exact_text(number)}")
    return number


def _rounded(weights: Weights, path: Partition, digits: int) -> dict[str, Any]:
    """The cells and the lengths as text, at a precision that leaves no digit in doubt."""
    more = 64
    while True:
        report(f"proving {digits} digits")
        rounding = Rounding()
        with working(bits_for(digits) + more):
            values: dict[str, Any] = rounding.tree(_values(weights, path), digits)
        if not rounding.doubts:
            break
        more *= 2
        if more > _MOST_EXTRA_BITS:
            raise ProofError(f"could not get {digits} digits: {rounding.reason()}")
    for cell, ends in zip(values["cells"], pairwise(path), strict=True):
        _, successes, failures = weights.group(*ends)
        if not (successes and failures):
            cell["theta"] = "inf" if successes else "-inf"
    return values


def _values(weights: Weights, path: Partition) -> dict[str, Any]:
    trials, total = weights.trials, weights.total
    entropy, length, ways = arb(0), arb(0), 1
    for k in range(trials + 1):
        weight = weights.group(k, k + 1)[0]
        entropy -= weight * _log_ratio(weight, total)
        length -= weight * _log_ratio(ways, 1)
        ways = ways * (trials - k) // (k + 1)
    cells: list[dict[str, Value]] = []
    for ends in pairwise(path):
        mass, successes, failures = weights.group(*ends)
        log_q = _log_ratio(mass, total)
        length -= mass * log_q
        length -= sum(n * _log_ratio(n, trials * mass) for n in (successes, failures) if n)
        mean = Fraction(successes, mass)
        # Infinite log odds are put in after rounding.
        theta = _log_ratio(successes, failures) if successes and failures else arb(0)
        cells.append({"log_q": log_q, "mean": mean, "theta": theta, "parameter": mean / trials})
    # With one trial r is itself a Bernoulli law, so the two parts lose nothing.
    excess = Fraction(0) if trials == 1 else (length - entropy) / total
    return {"cells": cells, "I0": entropy / total, "I1": length / total, "excess": excess}


def _log_ratio(top: int, bottom: int) -> arb:
    """log(top/bottom), which keeps its relative accuracy near 1 and is exact there."""
    if bottom < 2 * top < 4 * bottom:
        return (ball(top - bottom) / bottom).log1p()
    return (ball(top) / bottom).log()
