"""Solving for the cut-points, with their certificate."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from smml_mp.errors import ConvergenceError, InputError
from smml_mp.models.catalogue import NamedFamily
from smml_mp.models.model import Model, ModelSource, engines_of, load_model
from smml_mp.numbers.precision import bits_for
from smml_mp.progress import report
from smml_mp.solver.methods import Method, choose_method, in_balls, newton_for
from smml_mp.solver.newton import ROUGH, Root
from smml_mp.solver.search import Search
from smml_mp.studies.certify import Certified, candidate_bits, certify_digits
from smml_mp.studies.requests import (
    DEFAULT_DIGITS,
    as_balls,
    checked_count,
    checked_digits,
    checked_points,
    is_symmetric,
)
from smml_mp.studies.results import Solution, Status, header


def solve(
    model: ModelSource,
    n: int | None = None,
    digits: int = DEFAULT_DIGITS,
    *,
    start: object = None,
    method: str = "auto",
) -> Solution:
    """The estimator with n cut-points: the best one found, or the critical point near a start.

    >>> solve("exponential-gamma", n=2, digits=12).to_dict()["cut_points"]
    ['4.42187055929', '80.5547698108']
    """
    request = Request(load_model(model), digits, method)
    engines = request.engines
    if start is not None:
        points = checked_points(engines, start)
        if n is not None and checked_count(n) != len(points):
            raise InputError(f"n is {n}, but the start has {len(points)} cut-points")
        return request.solution(request.near(Root(as_balls(points), is_symmetric(engines, points))))
    n = checked_count(n)
    found = Search(engines, n).best()
    if found.best is None:
        raise no_estimator(n, found.fewer)
    return request.solution(request.certified(found.best))


def no_estimator(n: int, fewer: Root | None) -> ConvergenceError:
    if fewer is None:
        return ConvergenceError(f"no local minimum with {n} cut-points was found; try a start")
    return ConvergenceError(
        f"no local minimum with {n} cut-points was found: fewer appear to be better, and the best "
        f"found has {len(fewer.cuts)}; --global gives that one, and tries to prove it"
    )


class Request:
    """A model, with the digits and the method that were asked for."""

    def __init__(self, model: Model, digits: object, method: object) -> None:
        self.model, self.engines = model, engines_of(model)
        self.method = choose_method(self.engines, method)
        self._insist = method == Method.QUADRATURE
        self.digits = checked_digits(self.engines, digits, self._insist)

    def near(self, start: Root) -> Certified:
        """The critical point near a start."""
        try:
            if not self._insist:
                start = in_balls(self.engines).converge(start, ROUGH)
            start = self._polished(start)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"no root was found from this start: {error}; try a closer start, or none"
            ) from None
        return certify_digits(self.engines, start, self.digits)

    def certified(self, root: Root) -> Certified:
        """A root that the search found, polished by the method and proved."""
        return certify_digits(self.engines, self._polished(root), self.digits)

    def _polished(self, root: Root) -> Root:
        engines, newton = self.engines, newton_for(self.engines, self.method)
        goal = candidate_bits(engines, self.digits)
        if self._insist:
            # Quadrature finds every digit by itself, so that the proof is an independent check.
            root = replace(root, accuracy=min(root.accuracy, ROUGH))
            return newton.converge(root, max(goal, bits_for(self.digits) + 4))
        if isinstance(engines.definition.family, NamedFamily):
            # If tanh-sinh fails here, the proof's own integration takes the steps instead.
            with suppress(ConvergenceError):
                return newton.converge(root, goal, most_steps=30)
        return root

    def solution(self, result: Certified, claims: dict[str, Any] | None = None) -> Solution:
        """The public form of a result, with what is known of the global minimum."""
        claims = dict(claims or {"global": Status.UNPROVED.value, "reason": NOT_ASKED})
        reasons = [f"The digits are estimated: {result.doubt}."] if result.doubt else []
        reasons += [claims.pop("reason")] if "reason" in claims else []
        certificate = {
            "digits": (Status.ESTIMATED if result.doubt else Status.PROVED).value,
            "kind": result.enclosure.kind.value,
            **claims,
            **({"reason": " ".join(reasons)} if reasons else {}),
            **result.enclosures,
        }
        document = header(self.model, len(result.root.cuts), self.digits, self.method)
        return Solution(self.model, document | result.values | {"certificate": certificate})


NOT_ASKED = "A proof of the global minimum was not asked for."


def table(
    model: ModelSource, counts: Iterable[int], digits: int = DEFAULT_DIGITS, *, method: str = "auto"
) -> list[Solution]:
    """The best estimator for each number of cut-points, as in the paper's tables."""
    model = load_model(model)
    solutions = []
    for n in [checked_count(n) for n in counts]:
        report(f"n = {n}")
        solutions.append(solve(model, n, digits, method=method))
    return solutions
