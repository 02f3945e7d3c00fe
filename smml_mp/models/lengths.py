"""The parts of the message lengths that do not depend on the cut-points: I₀, and C of Lemma 1."""

from fractions import Fraction

from flint import arb

from smml_mp.models.engine import Engines
from smml_mp.models.entropy import Analyticity, ByContour, ByConvexity, ByFormula, Entropy
from smml_mp.models.families.base import BuiltInFamily
from smml_mp.models.formula import Formula
from smml_mp.models.rescaled import Rescaled
from smml_mp.models.user_pieces import FormulaPiece
from smml_mp.numbers.arithmetic import POINTS
from smml_mp.numbers.balls import INFINITY, Real, ball, dyadic, spread
from smml_mp.numbers.precision import MP, extra, precision, working
from smml_mp.progress import report
from smml_mp.quadrature.gauss import GUARD
from smml_mp.quadrature.measure import Measure


def ball_lengths(engines: Engines, cut: float = 0.5) -> tuple[arb, arb]:
    """I₀ and C: enclosures, unless the model has an obstacle to proofs."""
    engine = engines.balls(cut)
    entropy = engine.marginal.entropy()
    if entropy is None and engines.obstacle is None:
        # Next to an end where a marginal is infinite, x needs more bits than the integral does.
        bits, density = precision() - GUARD, engines.definition.marginal
        with extra(3 * bits if density and density.is_unbounded() else 0):
            entropy = _validated_entropy(engines, bits)
    elif entropy is None:
        report("integrating the entropy")
        slack = dyadic(1, GUARD + 16 - precision())
        with working(precision() - GUARD):
            outer = engines.rescaled(engines.point_density(cut, bulk=True), engines.landmarks)
            entropy, cross = (
                ball(value) + spread(slack) for value in _by_tanh_sinh(engines, outer)
            )
        if not isinstance(engine.family, BuiltInFamily):
            return entropy, cross
    return entropy, INFINITY if engines.length_diverges else engine.marginal.cross_entropy()


def point_lengths(engines: Engines) -> tuple[Real, Real]:
    """I₀ and C by tanh-sinh, where r has a closed form; else from Arb's quicker nested integral."""
    marginal = engines.points().marginal
    if not isinstance(marginal, Rescaled) and engines.has_closed_form:
        marginal = engines.rescaled(marginal, engines.landmarks)
    if isinstance(marginal, Rescaled):
        entropy, cross = _by_tanh_sinh(engines, marginal)
    else:
        entropy, cross = map(POINTS.number, ball_lengths(engines))
    return entropy, MP.inf if engines.length_diverges else cross


def _by_tanh_sinh(engines: Engines, marginal: Rescaled) -> tuple[Real, Real]:
    family = engines.definition.family.build(POINTS)
    needed = not isinstance(family, BuiltInFamily) or engines.has_closed_form
    needed = needed or (engines.definition.marginal is not None and not engines.length_diverges)
    return marginal.entropies(family.log_h if needed else lambda _: 0)


def _validated_entropy(engines: Engines, bits: int) -> arb:
    engine, measures, density = engines.balls(), engines.measures(), engines.definition.marginal
    family, walls = engine.family, (engine.low, engine.high)
    assert isinstance(family, BuiltInFamily)
    arguments: list[Analyticity]
    stops: list[arb | None]
    if density is not None:
        segments = density.segments()
        ends = [engine.low, *(ball(high) for _, high, _ in segments)]
        stretches = [
            (ends[k], ends[k + 1], formula.on_boxes())
            for k, (_, _, formula) in enumerate(segments)
            if isinstance(formula, Formula)
        ]
        arguments = [ByFormula(stretches, measures[0][1].mass)]
        stops = [None, *(ends[1:-1] or engines.landmarks[:1]), None]
        small, peak = _formula_peak(measures[0][1])
    else:
        priors = [(w / m.mass, [root.piece for root in m.roots]) for w, m in measures]
        arguments = [ByContour(family, priors), ByConvexity(family, engine.marginal, walls)]
        stops = (
            [None, engines.landmarks[0], None] if engine.centre is None else [engine.centre, None]
        )
        found = [measure.finite(family.peak_growth) for _, measure in measures]
        small = min((entry[0] for entry in found if entry), default=Fraction(1))
        peak = sum((w * m.bound(family.peak_growth(small)) for w, m in measures), arb(0))
    if not peak.is_finite():
        return arb.nan()
    total = Entropy(engine.marginal, arguments, small, peak, walls, engines.scale).integrate(
        stops, bits
    )
    return total if stops[0] is None else 2 * total


def _formula_peak(measure: Measure) -> tuple[Fraction, arb]:
    """A small s, and a bound on ∫ r^(1 + s) for a formula on a bounded support."""
    small, total = Fraction(1, 8), arb(0)
    for leaf in (leaf for root in measure.roots for leaf in root.leaves()):
        piece, power = leaf.piece, ball(1 + small)
        assert isinstance(piece, FormulaPiece)
        if leaf.outer is not None:
            low, high = leaf.range
            height = piece.sup(low, high) / piece.chart.slope(high)
            total += height.abs_upper() ** power * piece.chart.slope(high) * (high - low)
            continue
        found = piece.order(leaf.inner)
        if found is None or found[0] * (1 + small) <= -1:
            return small, INFINITY
        exponent = ball(found[0] * (1 + small) + 1)
        total += found[1] ** power * piece.chart.slope(leaf.inner) ** exponent / exponent
    return small, total / measure.mass ** ball(1 + small)
