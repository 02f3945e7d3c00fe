"""A density as a few pieces, each in a coordinate u in which it is easy to integrate."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from smml_mp.numbers.arithmetic import BOXES, Arithmetic
from smml_mp.numbers.balls import INFINITY, Real, ball, box_exp, magnitude
from smml_mp.quadrature.gauss import ellipse_box


@dataclass(frozen=True)
class Chart:
    """The point origin + scale·u for u in [0, 1], or origin + scale·e^u on a half-line of u."""

    ops: Arithmetic
    origin: Real
    scale: Real
    direction: int
    """0 for the linear chart; +1 for u ≥ 0, out to infinity; −1 for u ≤ 0, in to the origin."""

    def point(self, u: Real) -> Real:
        return self.origin + self.scale * (self.ops.exp(u) if self.direction else u)

    def box(self, u: acb) -> acb:
        return acb(self.origin + self.scale * (box_exp(u) if self.direction else u))

    def coordinate(self, point: Real) -> Real:
        """The inverse of ``point``."""
        ratio = (point - self.origin) / self.scale
        return self.ops.log(ratio) if self.direction else ratio

    def slope(self, u: Real) -> Real:
        """|d point/du|."""
        return abs(self.scale) * (self.ops.exp(u) if self.direction else 1)


class Piece(ABC):
    """Part of a density. Its weight is the density times the chart's slope."""

    chart: Chart

    @abstractmethod
    def weight(self, u: Real) -> Real:
        """The weight at a real u."""

    @abstractmethod
    def sup(self, low: arb, high: arb) -> arb:
        """An upper bound on the weight between two real u."""

    @abstractmethod
    def ceiling(self, low: arb, high: arb, rho: int) -> arb:
        """A bound on |weight| in the ellipse ρ; infinite unless it is analytic there."""

    def log_box(self, u: acb) -> acb:
        """An analytic logarithm of the weight on a box, or a box that is not finite."""
        return acb(arb.nan())

    def local_weight(self, low: arb, high: arb) -> Callable[[arb], arb]:
        """The weight, for use between two u at which ``ceiling`` was finite."""
        return self.weight

    def tail(self, start: arb, power: Fraction) -> arb:
        """A bound on ∫ weight(u)·exp(power·(u − start)) du from start outwards.

        It holds if log weight is concave: the slope is then past that of any earlier secant.
        """
        direction = self.chart.direction
        if abs(start) < 1:
            return INFINITY
        here = self.weight(start)
        top = here.abs_upper()
        if magnitude(top) < -1e9:
            # So far below any tolerance that its digits, and so its slope, are no longer known.
            return arb(top)
        decay = (self.weight(start - direction) / top).log() - direction * ball(power)
        return top / decay if decay > 0 else INFINITY


LogWeight = Callable[[Arithmetic, Real], Real]


class LogConcavePiece(Piece):
    """Part of a built-in prior: its log weight peaks at u = 0, and is concave on a half-line."""

    def __init__(self, chart: Chart, constant: Real, shape: LogWeight) -> None:
        self.chart, self._constant, self._shape = chart, constant, shape

    def weight(self, u: Real) -> Real:
        ops = self.chart.ops
        return ops.exp(self._constant + self._shape(ops, u))

    def sup(self, low: arb, high: arb) -> arb:
        return arb(self.weight(high if self.chart.direction < 0 else low))

    def ceiling(self, low: arb, high: arb, rho: int) -> arb:
        logarithm = self.log_box(ellipse_box(low, high, rho))
        return logarithm.real.upper().exp() if logarithm.is_finite() else INFINITY

    def log_box(self, u: acb) -> acb:
        return acb(self._constant + self._shape(BOXES, u))

    def tail(self, start: arb, power: Fraction) -> arb:
        # In logarithms, since far out the weights themselves are only known to be tiny.
        ops, direction = self.chart.ops, self.chart.direction
        if abs(start) < 1:
            return INFINITY
        decay = self._shape(ops, start - direction) - self._shape(ops, start)
        decay -= direction * ball(power)
        return arb(self.weight(start) / decay) if decay > 0 else INFINITY
