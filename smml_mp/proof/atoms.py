"""The marginal as atoms, whose best partition bounds I₁ from below. See docs/global-proof.md."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb

from smml_mp.models.engine import Engine, Engines
from smml_mp.models.families.base import BuiltInFamily
from smml_mp.numbers.balls import INFINITY, ball
from smml_mp.quadrature.gauss import upper_or_infinity
from smml_mp.quadrature.measure import Measure


@dataclass(frozen=True, eq=False)
class Span:
    """A closed range in which a cut-point may lie; None is the end of the support."""

    low: arb | None
    high: arb | None

    @property
    def is_tail(self) -> bool:
        return self.low is None or self.high is None


Pair: TypeAlias = tuple[Span | None, Span | None]
"""A cell, by the spans of its two cut-points; None is an end of the support."""


class Vertex(NamedTuple):
    """The mass and first moment to the left of a cut.

    On the upper side of the pivot the totals are subtracted, so that a far tail keeps its digits.
    """

    upper: bool
    mass: arb
    moment: arb


START, END = Vertex(False, arb(0), arb(0)), Vertex(True, arb(0), arb(0))


class Atoms:
    """The vertices of spans, at one precision."""

    def __init__(self, engine: Engine, pivot: arb) -> None:
        self._engine, self._pivot = engine, pivot
        self._known: dict[object, Vertex] = {}
        above = engine.marginal.cell(pivot, None)
        self.mean = self.at(pivot).moment + above.log_q.exp() * above.mean

    def at(self, x: arb) -> Vertex:
        """The vertex of a cut at an exact point."""
        key = x.man_exp()
        if key not in self._known:
            upper = bool(x > self._pivot)
            cell = self._engine.marginal.cell(*((x, None) if upper else (None, x)))
            mass = -cell.log_q.exp() if upper else cell.log_q.exp()
            self._known[key] = Vertex(upper, mass, mass * cell.mean)
        return self._known[key]

    def between(self, start: Vertex, stop: Vertex) -> tuple[arb, arb]:
        """The mass and first moment of the cell between two vertices."""
        mass, moment = stop.mass - start.mass, stop.moment - start.moment
        return (mass, moment) if start.upper == stop.upper else (mass + 1, moment + self.mean)

    def tail_mass(self, tail: Span) -> arb:
        """The mass of a span that reaches an end of the support."""
        start = START if tail.low is None else self.at(tail.low)
        return self.between(start, END if tail.high is None else self.at(tail.high))[0]

    def apex(self, low: arb, high: arb) -> Vertex:
        """The cut between the two atoms that share a span's mass and keep its mean."""
        start, stop = self.at(low), self.at(high)
        mass, moment = self.between(start, stop)
        if start.upper:
            atom = (moment - low * mass) / (high - low)
            return Vertex(True, stop.mass - atom, stop.moment - atom * high)
        atom = (high * mass - moment) / (high - low)
        return Vertex(False, start.mass + atom, start.moment + atom * low)

    def cost(self, start: Vertex, stop: Vertex) -> arb:
        """−q·(log q + φ(M/q)), a cell's share of I₁ − C."""
        mass, moment = self.between(start, stop)
        return arb(-mass * (mass.log() + self._engine.family.phi(moment / mass)))


@dataclass(frozen=True)
class TailBound:
    """∫ r·φ over a set of mass Q is at most norm·Q^power, by Hölder's inequality."""

    norm: arb
    power: arb

    def penalty(self, mass: arb) -> arb:
        """The most that cut-points within a tail of this mass can save, against dropping it."""
        most = mass.abs_upper()
        return most + self.norm * most**self.power


def tail_bound(engines: Engines) -> TailBound | None:
    """The bound for a model with a local proof, or None if it has none."""
    engine = engines.balls()
    family = engine.family
    assert isinstance(family, BuiltInFamily)
    if engines.definition.marginal is not None:
        # φ is convex, so on a bounded support it is largest at an end.
        ends = engines.support.low, engines.support.high
        if not all(end is not None and end in engines.definition.family.support for end in ends):
            return None
        top = family.phi(engine.low).max(family.phi(engine.high)).max(arb(0))
        return TailBound(top.upper(), arb(1)) if top.is_finite() else None
    for p in (1 + Fraction(1, 2**k) for k in range(8)):
        total = sum((w * _phi_norm(family, m, p) ** ball(p) for w, m in engines.measures()), arb(0))
        if total.is_finite():
            return TailBound(upper_or_infinity(total ** ball(1 / p)), ball(1 - 1 / p))
    return None


def _phi_norm(family: BuiltInFamily, prior: Measure, p: Fraction) -> arb:
    """A bound on the Lᵖ norm of max(φ(X), 0), for 1 < p ≤ 2, by Minkowski's inequality."""
    found = prior.finite(lambda small: [(c, p * power) for c, power in family.phi_growth(small)])
    if found is None:
        return INFINITY
    return sum((c * prior.bound([(arb(1), power)]) ** ball(1 / p) for c, power in found[1]), arb(2))
