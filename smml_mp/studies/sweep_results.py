"""What a sweep returns."""

import hashlib
import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from smml_mp.models.model import Model
from smml_mp.numbers.decimals import best_guess
from smml_mp.numbers.exact import exact_text
from smml_mp.studies.results import FORMAT, Solution, Status
from smml_mp.words import Word

_LEAST_VALUE_DIGITS = 17


@dataclass(frozen=True)
class Plan:
    """What to solve, and at which values of which parameter."""

    model: Model
    """The model at one of the values."""
    n: int
    parameter: str
    values: tuple[Fraction, ...]
    digits: int
    method: str

    def model_at(self, value: Fraction) -> Model:
        return self.model.with_parameters(**{self.parameter: value})

    def fixed_tables(self) -> dict[str, Any]:
        """The model's tables without the parameter that varies."""
        tables = self.model.to_dict()
        for key in ("parameters", "prior", "family"):
            if self.parameter in tables.get(key, {}):
                del tables[key][self.parameter]
                break
        return tables

    def fingerprint(self) -> str:
        """Stands for everything but the values, so that a file can be told to be this sweep's."""
        facts = [FORMAT, self.fixed_tables(), self.n, self.parameter, self.digits, self.method]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
        return f"sweep-{digest[:16]}"

    def decimal(self, value: Fraction) -> str:
        """A value as a decimal, which is rounded only if it has no end."""
        text = exact_text(value)
        return (
            str(best_guess(value, max(self.digits, _LEAST_VALUE_DIGITS))) if "/" in text else text
        )


@dataclass(frozen=True)
class SweepPoint:
    """The solution at one value of the parameter, or else why there is none."""

    value: Fraction
    solution: Solution | None
    error: str | None = None


class ChangeKind(Word):
    """What happens to the best solution found, as the parameter rises."""

    SYMMETRY_GAINED = "symmetry-gained"
    SYMMETRY_LOST = "symmetry-lost"
    JUMP = "jump"
    UNRESOLVED = "unresolved"
    """The solutions differ much, and the stretch between them could not be explored."""


@dataclass(frozen=True)
class BranchChange:
    """An estimate, not a proof: the best solution found changes between low and high."""

    kind: ChangeKind
    low: Fraction
    high: Fraction


@dataclass(frozen=True, repr=False)
class Sweep:
    """The best solution found at each value of a parameter."""

    _plan: Plan
    points: tuple[SweepPoint, ...]
    """In the order in which the values were given."""
    branch_changes: tuple[BranchChange, ...] | None
    """In rising order; None if they were not looked for."""

    def __repr__(self) -> str:
        plan = self._plan
        return f"<Sweep of {plan.model.name} along {plan.parameter}, {len(self.points)} points>"

    @property
    def parameter(self) -> str:
        return self._plan.parameter

    @property
    def n(self) -> int:
        return self._plan.n

    @property
    def digits(self) -> int:
        return self._plan.digits

    @property
    def failures(self) -> tuple[SweepPoint, ...]:
        return tuple(point for point in self.points if point.solution is None)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with each solution whole and every real number as a string."""
        plan, changes = self._plan, self.branch_changes
        return {
            "format": FORMAT,
            "sweep": plan.fingerprint(),
            "model": plan.fixed_tables(),
            "parameter": plan.parameter,
            "n": plan.n,
            "digits": plan.digits,
            "pending": len(plan.values) - len(self.points),
            "points": [
                {
                    "value": plan.decimal(point.value),
                    "exact_value": exact_text(point.value),
                    **(
                        {"status": "failed", "error": point.error}
                        if point.solution is None
                        else {"status": "solved", "solution": point.solution.to_dict()}
                    ),
                }
                for point in self.points
            ],
            "branch_changes": None
            if changes is None
            else [
                {
                    "kind": change.kind.value,
                    "low": plan.decimal(change.low),
                    "high": plan.decimal(change.high),
                    "status": Status.ESTIMATED.value,
                }
                for change in changes
            ],
        }

    def _repr_html_(self) -> str:
        # Imported late: the front ends depend on this module.
        from smml_mp.frontends.report import as_html
        from smml_mp.frontends.sweep_report import sweep_report

        return as_html(sweep_report(self))


def plan_of(result: Sweep) -> Plan:
    """What a sweep was asked to do, which is not public."""
    return result._plan
