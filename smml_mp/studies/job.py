"""A model with the digits and the method asked for: from a root to a public solution."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from smml_mp.errors import ConvergenceError
from smml_mp.models.catalogue import NamedFamily
from smml_mp.models.model import Model, engines_of
from smml_mp.numbers.precision import bits_for, working
from smml_mp.solver.methods import Method, choose_method, in_balls, newton_for
from smml_mp.solver.newton import ROUGH, Root
from smml_mp.studies.certify import Certified, candidate_bits, certify_digits
from smml_mp.studies.requests import checked_digits
from smml_mp.studies.results import Solution, Status, header

NOT_ASKED = "A proof of the global minimum was not asked for."


class Job:
    """A model, with the digits and the method that were asked for."""

    def __init__(self, model: Model, digits: object, method: object) -> None:
        self.model, self.engines = model, engines_of(model)
        self.method = choose_method(self.engines, method)
        self._insist = method == Method.QUADRATURE
        self.digits = checked_digits(self.engines, digits, self._insist)
        if self.method is Method.CLOSED_FORM and not self.engines.has_closed_form:
            # A user's own closed forms are checked as they are set up.
            with working(96 + self.engines.guard_bits):
                self.engines.closed()

    def near(self, start: Root) -> Certified:
        """The critical point near a start."""
        try:
            if self.method is Method.QUADRATURE and not self._insist:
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
        if self.method is Method.CLOSED_FORM:
            return newton.converge(root, goal)
        if isinstance(engines.definition.family, NamedFamily):
            # If tanh-sinh fails here, the proof's own integration takes the steps instead.
            with suppress(ConvergenceError):
                root = in_balls(engines).converge(root, goal / 2 + 6)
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
