"""A model at work: its family and marginal as numbers of one arithmetic, at one precision."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise

from flint import arb

from smml_mp.errors import InputError
from smml_mp.models.catalogue import CLOSED_FORMS, NamedFamily
from smml_mp.models.cells import Marginal, Mixture
from smml_mp.models.compound import Compound, log_marginal
from smml_mp.models.definition import Component, Definition
from smml_mp.models.direct import Direct, Plain, Stated
from smml_mp.models.families.base import BuiltInFamily, Family
from smml_mp.models.functions import bind
from smml_mp.models.interpolated import Interpolated
from smml_mp.models.priors import BuiltInPrior, GammaPrior, NormalPrior, UniformPrior
from smml_mp.models.rescaled import PointDensity, Rescaled, Swapped
from smml_mp.models.user_density import UserDensity
from smml_mp.models.user_pieces import Frame
from smml_mp.numbers.arithmetic import BALLS, POINTS, Arithmetic
from smml_mp.numbers.balls import Real, ball, fraction, magnitude
from smml_mp.numbers.precision import MP, precision, working
from smml_mp.quadrature.gauss import GUARD
from smml_mp.quadrature.measure import Measure
from smml_mp.quadrature.panels import Panel


@dataclass(frozen=True)
class Symmetry:
    """The exact centre of a model that reflection leaves unchanged."""

    mean: Fraction
    theta: Fraction
    omega: Fraction


@dataclass(frozen=True)
class Engine:
    """All that the equations need."""

    ops: Arithmetic
    family: Family
    marginal: Marginal
    low: Real
    high: Real
    centre: Real
    """The support's ends and the centre of symmetry; each is None where there is none."""


class Engines:
    """What is known of a model at every precision, and a cache of its engines."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.support = (definition.marginal or definition.family).support
        self._ball_engine = lru_cache(maxsize=8)(self._make_ball_engine)
        self._point_engine = lru_cache(maxsize=4)(self._make_point_engine)
        self._measures = lru_cache(maxsize=16)(self._make_measures)
        self._family = lru_cache(maxsize=16)(lambda bits: definition.family.build(BALLS))

    def balls(self, cut: float = 0.5) -> Engine:
        """The engine in Arb: closed forms, or else validated integration on panels cut so."""
        return self._ball_engine(precision(), cut)

    def points(self) -> Engine:
        """The engine in mpmath: tanh-sinh quadrature."""
        return self._point_engine(precision())

    def closed(self) -> Engine:
        """The engine in Arb, with the closed forms that a user stated too."""
        engine, stated = self.balls(), self.definition.stated
        if stated is None:
            return engine
        cdf, partial_mean = (bind(form, BALLS) for form in stated)
        marginal = Stated(
            engine.marginal, cdf, partial_mean, self.landmarks[len(self.landmarks) // 2]
        )
        return Engine(BALLS, engine.family, marginal, engine.low, engine.high, engine.centre)

    def measures(self, cut: float = 0.5) -> list[tuple[arb, Measure]]:
        """The weight and measure of each prior, or of the marginal if that is what was given."""
        return self._measures(precision(), cut)

    @cached_property
    def has_closed_form(self) -> bool:
        family, priors = self.definition.family, self.definition.priors
        return (
            isinstance(family, NamedFamily)
            and bool(priors)
            and all((family.entry.kind, type(prior)) in CLOSED_FORMS for _, prior in priors)
        )

    @property
    def has_closed_entropy(self) -> bool:
        """Whether no integral at all is needed."""
        priors = self.definition.priors
        return (
            self.has_closed_form
            and len(priors) == 1
            and isinstance(priors[0][1], NormalPrior | GammaPrior)
        )

    @cached_property
    def obstacle(self) -> str | None:
        """Why nothing can be proved of this model, if so."""
        family, marginal = self.definition.family, self.definition.marginal
        if not isinstance(family, NamedFamily):
            return (
                "the family is not a built-in one, so its tails have no bound, and it was only "
                "sampled that psi is convex and normalises h"
            )
        entry, priors = family.entry, self.definition.priors
        if marginal is not None:
            densities, ambient = [marginal], family.support
            least = min(Fraction(entry.length_power), Fraction(-1, 4))
        else:
            densities = [prior for _, prior in priors if isinstance(prior, UserDensity)]
            ambient = family.parameter_range
            least = Fraction(min(entry.mean_power, entry.length_power, 0))
        for density in densities:
            if reason := density.obstacle(ambient, least):
                return reason
            if not density.has_moment(Fraction(entry.length_power)):
                return f"it was only sampled that the {density.what} makes I1 diverge"
        return None

    @cached_property
    def length_diverges(self) -> bool:
        """Whether I₁ is infinite for every estimator."""
        family, marginal = self.definition.family, self.definition.marginal
        densities = [marginal] if marginal else [prior for _, prior in self.definition.priors]
        return isinstance(family, NamedFamily) and not all(
            density.has_moment(Fraction(family.entry.length_power)) for density in densities
        )

    @cached_property
    def symmetry(self) -> Symmetry | None:
        family, marginal = self.definition.family, self.definition.marginal
        if not isinstance(family, NamedFamily):
            return None
        if marginal is not None:
            omega = marginal.centre
            if omega is not None and family.name == "continuous_bernoulli":
                omega -= Fraction(1, 2)
        else:
            omega = _centre(self.definition.priors)
        found = None if omega is None else family.symmetry(omega)
        return None if omega is None or found is None else Symmetry(*found, omega)

    @cached_property
    def landmarks(self) -> list[arb]:
        """A few exact points in the support, in order, near each peak of r."""
        with working(self._coarse_bits):
            priors = self.definition.priors
            marks = [x for _, prior in priors for x in self._marks(prior)]
            if self.definition.marginal is not None:
                marks = [ball(x).mid() for x in self.definition.marginal.peaks]
            marks.sort()
            return marks[:1] + [x for before, x in pairwise(marks) if x != before]

    @cached_property
    def scale(self) -> arb:
        """The least standard deviation of the family at a landmark."""
        with working(self._coarse_bits):
            family = self.definition.family.build(BALLS)
            deviations = [family.assertion(x).variance.sqrt().mid() for x in self.landmarks]
        if not deviations or not all(value > 0 for value in deviations):
            raise InputError(
                "the family's variance cannot be evaluated where the prior has its mass"
            )
        return arb(min(deviations))

    @cached_property
    def cancelled_bits(self) -> int:
        """About how many bits G loses to cancellation in the bulk."""
        with working(self._coarse_bits):
            lost = 2 * max(0.0, *(magnitude(x / self.scale) for x in self.landmarks))
            if any(isinstance(prior, UniformPrior) for _, prior in self.definition.priors):
                # A narrow one's closed form is a difference of two close tails.
                gaps = (b - a for a, b in pairwise(self.landmarks))
                lost += 2 * max([0.0, *(magnitude(self.scale / gap) - 2 for gap in gaps)])
        return 8 * int(min(lost, 1e4) / 8)

    @property
    def guard_bits(self) -> int:
        """The same, with the bits by which validated integrals stop short."""
        return self.cancelled_bits + (0 if self.has_closed_form else GUARD)

    @cached_property
    def _coarse_bits(self) -> int:
        family = self.definition.family
        with working(64):
            values = [x for _, prior in self.definition.priors for x in prior.peaks]
        values += family.parameters.values() if isinstance(family, NamedFamily) else []
        sizes = (abs(x.numerator.bit_length() - x.denominator.bit_length()) for x in values)
        return 128 + 4 * max(sizes, default=0)

    def _marks(self, prior: Component) -> list[arb]:
        with working(self._coarse_bits):
            family, allowed = (
                self.definition.family.build(BALLS),
                self.definition.family.parameter_range,
            )
            return [family.site(ball(x)).mean.mid() for x in prior.peaks if x in allowed]

    def _engine(self, family: Family, parts: list[Marginal]) -> Engine:
        ops, symmetry = family.ops, self.symmetry
        weights = [ops.number(weight) for weight, _ in self.definition.priors]
        marginal = parts[0] if len(parts) == 1 else Mixture(list(zip(weights, parts, strict=True)))
        centre = None if symmetry is None else ops.number(symmetry.mean)
        return Engine(ops, family, marginal, *self.support.ends(ops), centre)

    def _make_measures(self, bits: int, cut: float) -> list[tuple[arb, Measure]]:
        definition, may_guess = self.definition, self.obstacle is not None
        if definition.marginal is not None:
            return [
                (
                    arb(1),
                    definition.marginal.measure(Plain(), definition.family.support, cut, may_guess),
                )
            ]
        family, ambient = definition.family.build(BALLS), definition.family.parameter_range

        def measure(prior: Component) -> Measure:
            if isinstance(prior, UserDensity):
                return prior.measure(family, ambient, cut, may_guess)
            roots = [Panel.root(piece, family, cut) for piece in prior.pieces(BALLS, ambient)]
            return Measure(roots, arb(1), prior.has_moment)

        return [(ball(weight), measure(prior)) for weight, prior in definition.priors]

    def _make_ball_engine(self, bits: int, cut: float) -> Engine:
        definition, family = self.definition, self.definition.family.build(BALLS)
        if definition.marginal is not None:
            density = bind(definition.marginal.function, BALLS)
            return self._engine(family, [Direct(family, density, self.measures(cut)[0][1])])
        if not isinstance(family, BuiltInFamily):
            return self._engine(family, [self.interpolated(cut)])
        parts = [
            _closed_form(family, prior) or Compound(family, self.measures(cut)[k][1])
            for k, (_, prior) in enumerate(definition.priors)
        ]
        return self._engine(family, parts)

    def interpolated(self, cut: float) -> Interpolated:
        """r by interpolation of its integral over the prior, which needs no closed-form tails."""
        bits = precision()

        def log_density(x: arb) -> arb:
            # Far from the origin, or next to a wall, the divergence cancels.
            lost = 0.0
            for _ in range(4):
                with working(bits + 64 * math.ceil(lost / 64)):
                    noise = self._family(precision()).likelihood(x)[0].rad()
                if magnitude(noise) < GUARD - 4 - bits:
                    break
                lost = min(lost + magnitude(noise) + bits, 2 * lost + bits)
            with working(bits + 64 * math.ceil(lost / 64)):
                family, measures = self._family(precision()), self.measures(cut)
                terms = (w * log_marginal(family, m, x, bits - GUARD).exp() for w, m in measures)
                return sum(terms, arb(0)).log()

        return Interpolated(self.definition.family.build(BALLS), log_density, self._frames(), cut)

    def _frames(self) -> list[Frame]:
        marks, unit = [fraction(x) for x in self.landmarks], 4 * fraction(self.scale)
        frames: list[Frame] = [(a, b - a, 0) for a, b in pairwise(marks)]
        for mark, end, sign in (
            (marks[0], self.support.low, -1),
            (marks[-1], self.support.high, 1),
        ):
            outwards = [(mark, sign * unit, 0), (mark, sign * unit, 1)]
            frames += outwards if end is None else [(end, mark - end, -1)]
        return frames

    def _make_point_engine(self, bits: int) -> Engine:
        definition, family = self.definition, self.definition.family.build(POINTS)
        if definition.marginal is not None:
            density = bind(definition.marginal.function, POINTS)
            mass = POINTS.number(self.measures()[0][1].mass)
            logarithm = PointDensity(lambda x: MP.ln(max(density(x), 0) / mass))
            breaks = [ball(a) for a, _, _ in definition.marginal.segments()[1:]]
            return self._engine(family, [self.rescaled(logarithm, self.landmarks + breaks)])
        if not isinstance(family, BuiltInFamily):
            return self._engine(family, [self.rescaled(self.point_density(), self.landmarks)])
        parts: list[Marginal] = []
        for k, (_, prior) in enumerate(definition.priors):
            if closed := _closed_form(family, prior):
                parts.append(self.rescaled(closed, self._marks(prior)))
                continue
            own = isinstance(prior, UserDensity)
            pieces = prior.pieces(POINTS, definition.family.parameter_range)
            peaks = [POINTS.number(x) for x in prior.peaks] if own else []
            mass = POINTS.number(self.measures()[k][1].mass if own else 1)
            parts.append(Swapped(family, pieces, peaks, mass))
        return self._engine(family, parts)

    def rescaled(self, density: Marginal, marks: list[arb]) -> Rescaled:
        """Tanh-sinh quadrature of a density that peaks near these marks."""
        points = [POINTS.number(x) for x in marks]
        return Rescaled(density, self.support, points, POINTS.number(self.scale))

    def point_density(self, cut: float = 0.5, bulk: bool = False) -> Marginal:
        """log r as an mpf, from Arb's quicker inner integral; perhaps only in the bulk."""
        bits = precision() + GUARD
        with working(bits):
            marginal = self.balls(cut).marginal
            if self.definition.marginal is None:
                marginal = (
                    marginal if isinstance(marginal, Interpolated) else self.interpolated(cut)
                )
                # Integrating it once lays down interpolants wherever there is mass.
                marginal.cell(None, None)

        def log_density(x: Real) -> Real:
            with working(max(bits, x._mpf_[3] + 16)):
                if bulk and isinstance(marginal, Interpolated):
                    value = marginal.fitted_log_density(ball(x))
                    return POINTS.number(-100 * bits if value is None else value)
                return POINTS.number(marginal.log_density(ball(x)))

        return PointDensity(log_density)


def _closed_form(family: BuiltInFamily, prior: Component) -> Marginal | None:
    kind = CLOSED_FORMS.get((type(family), type(prior)))
    return None if kind is None else kind(family, **vars(prior))


def _centre(priors: tuple[tuple[Fraction, Component], ...]) -> Fraction | None:
    """The point about which a mixture is certainly symmetric."""
    centres = [prior.centre for _, prior in priors]
    known = [centre for centre in centres if centre is not None]
    if len(known) < len(centres):
        return None
    middle = (min(known) + max(known)) / 2
    balance: dict[BuiltInPrior, Fraction] = defaultdict(Fraction)
    for (weight, prior), centre in zip(priors, known, strict=True):
        if centre != middle:
            if not isinstance(prior, BuiltInPrior):
                return None
            balance[prior] += weight
            balance[prior.moved(2 * middle - centre)] -= weight
    return None if any(balance.values()) else middle
