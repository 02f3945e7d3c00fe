"""Integrals of many kernels against one density, on a tree of panels that caches its work."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeAlias

from flint import acb, arb

from smml_mp.numbers.balls import INFINITY, ball
from smml_mp.quadrature import gauss
from smml_mp.quadrature.gauss import upper_or_infinity
from smml_mp.quadrature.pieces import Piece

Growth: TypeAlias = Sequence[tuple[arb, Fraction]]
"""The bound Σ coefficient·|point|^power."""

_FARTHEST = 1 << 24


class Lift(Protocol):
    """What kernels need to know about a point or a box, computed once for all of them."""

    def site(self, point: arb) -> Any: ...

    def strip(self, box: acb) -> Any: ...

    def is_regular(self, point: arb) -> bool: ...


class Panel:
    """A range of a piece's coordinate: from ``inner`` to ``outer``, or outwards without end."""

    def __init__(
        self, piece: Piece, lift: Lift, cut: float, inner: arb, outer: arb | None = None
    ) -> None:
        self.piece, self.lift, self.inner, self.outer = piece, lift, inner, outer
        self._cut = cut
        self._ellipses: dict[int, tuple[arb, Any]] = {}
        self._moments: dict[Fraction, arb] = {}
        self._nodes: dict[int, tuple[list[arb], list[Any]]] = {}

    @staticmethod
    def root(piece: Piece, lift: Lift, cut: float = 0.5) -> "Panel":
        """The whole piece. Panels are split at the fraction ``cut`` of their width."""
        return Panel(piece, lift, cut, arb(0), None if piece.chart.direction else arb(1))

    @cached_property
    def range(self) -> tuple[arb, arb]:
        assert self.outer is not None
        return (self.inner, self.outer) if self.inner < self.outer else (self.outer, self.inner)

    @cached_property
    def ends(self) -> list[Any]:
        """The sites of the ends, the inner one first; an infinite or singular end has none."""
        chart = self.piece.chart
        sites = [self.lift.site(chart.point(u)) for u in (self.inner, self.outer) if u is not None]
        if self.outer is None and chart.direction < 0 and self.lift.is_regular(chart.origin):
            sites.append(self.lift.site(chart.origin))
        return sites

    @cached_property
    def mass(self) -> arb:
        """An upper bound on the density's mass here."""
        if self.outer is None:
            return upper_or_infinity(self.piece.tail(self.inner, Fraction(0)))
        low, high = self.range
        return upper_or_infinity(self.piece.sup(low, high) * (high - low))

    @cached_property
    def parts(self) -> list["Panel"]:
        inner, outer, cut = self.inner, self.outer, self._cut
        if outer is None:
            if abs(inner) > _FARTHEST:
                return []
            middle = (inner + self.piece.chart.direction * 2 * cut * abs(inner).max(1)).mid()
        else:
            middle = (inner + (outer - inner) * cut).mid()
            if middle in (inner, outer):
                return []
        return [
            Panel(self.piece, self.lift, cut, inner, middle),
            Panel(self.piece, self.lift, cut, middle, outer),
        ]

    def leaves(self) -> list["Panel"]:
        """The panels that have not been split so far."""
        found, pending = [], [self]
        while pending:
            panel = pending.pop()
            parts = panel.__dict__.get("parts")
            pending += parts or []
            found += [] if parts else [panel]
        return found

    def tighten(self) -> arb:
        """Lower the bound on the mass to what the parts made so far add up to."""
        if self.__dict__.get("parts"):
            total = upper_or_infinity(sum((part.tighten() for part in self.parts), arb(0)))
            self.mass = min(self.mass, total)
        return self.mass

    def ellipse(self, rho: int) -> tuple[arb, Any]:
        """A bound on the weight in the ellipse ρ, and the ellipse's image as a strip."""
        if rho not in self._ellipses:
            low, high = self.range
            box = self.piece.chart.box(gauss.ellipse_box(low, high, rho))
            strip = self.lift.strip(box)
            ceiling = INFINITY if strip is None else self.piece.ceiling(low, high, rho)
            self._ellipses[rho] = ceiling, strip
        return self._ellipses[rho]

    def nodes(self, degree: int) -> tuple[list[arb], list[Any]]:
        """The weights, the density included, and the sites of a Gauss rule."""
        if degree not in self._nodes:
            self._nodes[degree] = self.nodes_between(*self.range, degree)
        return self._nodes[degree]

    def nodes_between(self, low: arb, high: arb, degree: int) -> tuple[list[arb], list[Any]]:
        """The same on a part of the panel."""
        weight, point = self.piece.local_weight(*self.range), self.piece.chart.point
        rule = gauss.nodes(low, high, degree)
        return [w * weight(u) for u, w in rule], [self.lift.site(point(u)) for u, _ in rule]

    def moment_bound(self, growth: Growth) -> arb:
        """An upper bound on the integral here of the density times a growth."""
        return sum((factor * self._moment(power) for factor, power in growth), arb(0))

    def _moment(self, power: Fraction) -> arb:
        if not power:
            return self.mass
        if power not in self._moments:
            bound = upper_or_infinity(self._own_moment(power))
            if parts := self.__dict__.get("parts"):
                bound = min(
                    bound, upper_or_infinity(parts[0]._moment(power) + parts[1]._moment(power))
                )
            self._moments[power] = bound
        return self._moments[power]

    def _own_moment(self, power: Fraction) -> arb:
        chart, near = self.piece.chart, self.piece.chart.point(self.inner)
        if self.outer is not None:
            return self.mass * _power_bound(near, chart.point(self.outer), power)
        if chart.origin.is_zero() or (chart.direction > 0 and power > 0):
            # |origin + scale·e^u| grows no faster than e^u, and as e^u if the origin is 0.
            size = abs(chart.origin) + chart.slope(self.inner)
            return arb(size ** ball(power) * self.piece.tail(self.inner, power))
        if chart.direction < 0:
            return self.mass * _power_bound(chart.origin, near, power)
        return arb(self.mass * abs(near) ** ball(power)) if near * chart.scale > 0 else INFINITY


def _power_bound(one: arb, other: arb, power: Fraction) -> arb:
    """An upper bound on |x|^power between two points."""
    if power > 0:
        return max(one.abs_upper(), other.abs_upper()) ** ball(power)
    return min(one.abs_lower(), other.abs_lower()) ** ball(power) if one * other > 0 else INFINITY


class Kernel:
    """Functions of a site to integrate against a density: a ``gauss.Integrand`` on panels."""

    def crude(self, panel: Panel) -> arb:
        """An upper bound on each ∫ density·|kernel| over the panel."""
        raise NotImplementedError

    def ceiling(self, strip: Any) -> arb:
        """A bound on each |kernel| in a strip; infinite unless they are analytic there."""
        raise NotImplementedError

    def total(self, weights: list[arb], sites: list[Any]) -> list[arb]:
        """The weighted sums of the kernels."""
        raise NotImplementedError

    def guess(self, panel: Panel) -> arb | None:
        if panel.outer is None or not panel.ellipse(2)[0].is_finite():
            return arb(0)
        size = self.total(*panel.nodes(2))[0].abs_upper()
        return size if size.is_finite() else arb(0)

    def attempt(self, panel: Panel, tolerance: arb) -> list[arb] | None:
        if panel.outer is None:
            return None
        low, high = panel.range
        choice = gauss.choose_degree(self.ceiling_on(panel), high - low, tolerance)
        if choice is None:
            return None
        return [value + choice[1] for value in self.total(*panel.nodes(choice[0]))]

    def ceiling_on(self, panel: Panel) -> Callable[[int], arb]:
        """The bound on the whole integrand in each ellipse."""

        def ceiling(rho: int) -> arb:
            weight, strip = panel.ellipse(rho)
            return weight * self.ceiling(strip) if weight.is_finite() else INFINITY

        return ceiling

    def split(self, panel: Panel) -> list[Panel]:
        return panel.parts
