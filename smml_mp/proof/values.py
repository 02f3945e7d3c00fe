"""The reported quantities as balls, and their rounding to decimals that are certain."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import arb

from smml_mp.equations.system import System
from smml_mp.models.catalogue import NamedFamily
from smml_mp.models.engine import Engines
from smml_mp.models.lengths import ball_lengths
from smml_mp.numbers.balls import INFINITY, Real, accuracy, ball
from smml_mp.numbers.decimals import Rounded, Value, best_guess, nearest, rounded_up
from smml_mp.numbers.exact import exact_text
from smml_mp.numbers.precision import bits_for, working

LENGTHS = ("I0", "I1", "excess")


def cell_values(
    engines: Engines, system: System, centred: Collection[int]
) -> list[dict[str, Value]]:
    """Each cell's values. Those in ``centred`` are their own mirror images, so partly exact."""
    family, symmetry = system.engine.family, engines.symmetry
    rows: list[dict[str, Value]] = []
    for k, (cell, assertion) in enumerate(zip(system.cells, system.assertions, strict=True)):
        values: Sequence[Value]
        if symmetry is not None and k in centred:
            values = symmetry.mean, symmetry.theta, symmetry.omega
        else:
            values = ball(cell.mean), ball(assertion.theta), ball(family.omega(cell.mean))
        log_q = ball(cell.log_q) if system.cuts else Fraction(0)
        rows.append(
            {"log_q": log_q, **dict(zip(("mean", "theta", "parameter"), values, strict=True))}
        )
    return rows


@lru_cache(maxsize=16)
def lengths_at(engines: Engines, bits: int, cut: float = 0.5) -> tuple[arb, arb]:
    """I₀ and C to about this many bits. They can cost far more than the cells, so they are kept."""
    with working(16 * -(-(bits + engines.guard_bits) // 16)):
        return ball_lengths(engines, cut)


def length_values(engines: Engines, system: System, lengths: tuple[Real, Real]) -> dict[str, Value]:
    """I₀, I₁ and their difference, from I₀ and C."""
    entropy, cross_entropy = map(ball, lengths)
    if engines.length_diverges:
        return {"I0": entropy, "I1": INFINITY, "excess": INFINITY}
    family, symmetric = engines.definition.family, engines.symmetry is not None
    if not system.cuts and symmetric and getattr(family, "name", "") == "continuous_bernoulli":
        # The only code is that of the uniform density, whose length is exactly 0.
        return {"I0": entropy, "I1": Fraction(0), "excess": -entropy}
    length = cross_entropy + ball(system.cost())
    return {"I0": entropy, "I1": length, "excess": length - entropy}


def point_values(engines: Engines, system: System, points: Sequence[Fraction]) -> dict[str, Any]:
    """The cells, G and the Jacobian at exact cut-points, with the zeros that symmetry forces."""
    centre = engines.symmetry.mean if engines.symmetry else None
    edges = [None, *points, None]

    def mirrors(i: int, j: int) -> bool:
        a, b = edges[i], edges[j]
        if centre is None or a is None or b is None:
            return centre is not None and a is b
        return a + b == 2 * centre

    def uncoupled(k: int) -> bool:
        """Whether cell k is centred and two deviations wide, which makes Lemma 3's factor 0."""
        family = engines.definition.family
        if not (isinstance(family, NamedFamily) and family.name == "normal" and k in centred):
            return False
        width = points[k] - points[k - 1]
        return width**2 * family.parameters["m"] == 4 * family.parameters["sigma"] ** 2

    centred, jacobian = {k for k in range(len(edges) - 1) if mirrors(k, k + 1)}, system.jacobian()
    lower, upper = (
        [Fraction(0) if uncoupled(k) else ball(entry) for k, entry in enumerate(band, 1)]
        for band in (jacobian.lower, jacobian.upper)
    )
    return {
        "cells": cell_values(engines, system, centred),
        "G": [
            Fraction(0) if mirrors(j, j) and mirrors(j - 1, j + 1) else ball(value)
            for j, value in enumerate(system.gradient(), 1)
        ],
        "jacobian": {
            "lower": lower,
            "diagonal": list(map(ball, jacobian.diagonal)),
            "upper": upper,
        },
    }


@dataclass
class Rounding:
    """Rounds balls to text, and notes each whose digits are not certain."""

    doubts: list[tuple[str, arb, int]] = field(default_factory=list)
    _known: dict[tuple[int, int], tuple[Value, Rounded | None]] = field(default_factory=dict)
    """By identity, as mirrored cells share balls. Keeping each value keeps its id in use."""

    def tree(self, tree: Any, digits: int, name: str = "") -> Any:
        """Nested dictionaries and lists of values, with each value as text."""
        return map_tree(lambda value, path: self.text(value, digits, path), tree, name)

    def text(self, value: Value, digits: int, name: str) -> str:
        return "inf" if value is INFINITY else str(self._round(value, digits, name))

    def bounds(self, value: Value, digits: int, name: str) -> list[str]:
        """An enclosure that depends only on the true value, so that it can be checked exactly."""
        if value is INFINITY:
            return ["inf", "inf"]
        if isinstance(value, Fraction) and "/" not in exact_text(value):
            return [exact_text(value)] * 2
        return [str(end) for end in self._round(value, digits, name).neighbours()]

    def _round(self, value: Value, digits: int, name: str) -> Rounded:
        key = id(value), digits
        if key not in self._known:
            self._known[key] = value, nearest(value, digits)
        rounded = self._known[key][1]
        if rounded is not None:
            return rounded
        assert isinstance(value, arb)
        self.doubts.append((name, value, digits))
        return best_guess(value, digits) if value.is_finite() else Rounded(0, 0)

    def only_borderline(self) -> bool:
        """Whether each doubtful ball is tiny, and merely straddles zero or a rounding tie."""
        return all(
            accuracy(value) > bits_for(digits) + 32
            or (value.contains(arb(0)) and value.rad() < arb(10) ** (-digits - 3))
            for _, value, digits in self.doubts
        )

    def reason(self) -> str | None:
        """Which digits are in doubt, in words."""
        if not self.doubts:
            return None
        name, value, _ = self.doubts[0]
        others = len({name for name, _, _ in self.doubts}) - 1
        more = f" (and likewise {others} more)" if others else ""
        if not value.is_finite():
            return f"{name} could not be enclosed{more}"
        width = rounded_up(2 * value.rad())
        if value.contains(arb(0)):
            return f"{name} is within {width} of 0, but could not be proved to be 0{more}"
        return f"{name} is within {width} of a rounding tie, so its last digit is in doubt{more}"


def map_tree(function: Callable[[Any, str], Any], tree: Any, name: str = "") -> Any:
    """Apply a function of (leaf, path) throughout nested dictionaries and lists."""
    if isinstance(tree, dict):
        prefix = f"{name}." if name else ""
        return {key: map_tree(function, item, prefix + key) for key, item in tree.items()}
    if isinstance(tree, list):
        return [map_tree(function, item, f"{name}[{k}]") for k, item in enumerate(tree)]
    return function(tree, name)
