"""A probability density, ready for validated integration."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from smml_mp.numbers.balls import INFINITY, ball
from smml_mp.numbers.precision import precision
from smml_mp.quadrature import gauss
from smml_mp.quadrature.panels import Growth, Kernel, Panel

GrowthRule = Callable[[Fraction], Growth]
"""A growth for each small power that may stand for a logarithm."""


class Expectation(Kernel):
    """A function that a growth bounds, and that is analytic wherever the growth is."""

    def __init__(self, function: Callable[[Any], arb], growth: Growth) -> None:
        self._function, self._growth = function, growth

    def crude(self, panel: Panel) -> arb:
        return panel.moment_bound(self._growth)

    def ceiling(self, strip: Any) -> arb:
        box = strip if isinstance(strip, acb) else strip.box
        if any(power < 0 for _, power in self._growth) and not box.real > 0:
            return INFINITY
        near, far = box.abs_lower(), box.abs_upper()
        return sum((c * (far if p >= 0 else near) ** ball(p) for c, p in self._growth), arb(0))

    def total(self, weights: list[arb], sites: list[Any]) -> list[arb]:
        values = map(self._function, sites)
        return [sum((w * value for w, value in zip(weights, values, strict=True)), arb(0))]


@dataclass(frozen=True)
class Measure:
    """The panels of a density, their total mass, and which powers have a finite mean."""

    roots: list[Panel]
    mass: arb
    has_moment: Callable[[Fraction], bool]

    def integrate(
        self, kernel: Kernel, size: int, bits: int | None = None, floor: int = 0
    ) -> list[arb]:
        """The expectations of a kernel's functions."""
        bits = min(bits or precision(), precision() - gauss.GUARD)
        return [
            total / self.mass for total in gauss.integrate(kernel, self.roots, size, bits, floor)
        ]

    def finite(self, rule: GrowthRule) -> tuple[Fraction, Growth] | None:
        """A small power for which a growth has a finite expectation, and that growth."""
        for small in (Fraction(1, 4**k) for k in range(1, 12)):
            growth = rule(small)
            if all(factor.is_finite() and self.has_moment(power) for factor, power in growth):
                return small, growth
        return None

    def expect(self, function: Callable[[Any], arb], rule: GrowthRule) -> arb:
        """The expectation of a function of the site; not finite if its growth has none."""
        found = self.finite(rule)
        if found is None:
            return arb.nan()
        return (
            self.integrate(Expectation(function, found[1]), 1, floor=1)[0] if found[1] else arb(0)
        )

    def bound(self, growth: Growth) -> arb:
        """A rough upper bound on the expectation of a growth; infinite if none is found."""
        pending, total = list(self.roots), arb(0)
        for _ in range(2_000):
            if not pending:
                return gauss.upper_or_infinity(total / self.mass)
            panel = pending.pop()
            bound = panel.moment_bound(growth)
            if bound.is_finite():
                total += bound
            elif panel.parts:
                pending += panel.parts
            else:
                break
        return INFINITY
