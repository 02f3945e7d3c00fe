"""The paper's quantities at any cut-points."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb

from smml_mp.equations.system import System
from smml_mp.errors import ConvergenceError
from smml_mp.models.engine import Engines
from smml_mp.models.lengths import point_lengths
from smml_mp.models.model import ModelSource, engines_of, load_model
from smml_mp.numbers.balls import INFINITY, ball, magnitude, spread
from smml_mp.numbers.precision import bits_for, working
from smml_mp.progress import report
from smml_mp.proof.values import LENGTHS, Rounding, length_values, lengths_at, point_values
from smml_mp.solver.methods import Method, choose_method, most_extra_bits
from smml_mp.studies.certify import SECOND_CUT, borderline_bits
from smml_mp.studies.requests import DEFAULT_DIGITS, checked_digits, checked_points
from smml_mp.studies.results import Evaluation, Status, header


def evaluate(
    model: ModelSource, cut_points: object, digits: int = DEFAULT_DIGITS, method: str = "auto"
) -> Evaluation:
    """log q, μ, θ̂, G, the Jacobian, I₀ and I₁, each right to the digits asked for.

    A string is taken as an exact decimal or fraction, and a float as its exact binary value.
    The method "quadrature" uses mpmath alone, so its digits are estimated and not proved.

    >>> evaluate("exponential-gamma", [4, 80], digits=12).to_dict()["G"]
    ['-0.192918828940', '0.488702940477']
    """
    model = load_model(model)
    engines = engines_of(model)
    chosen, in_mpmath = choose_method(engines, method), method == Method.QUADRATURE
    digits, points = checked_digits(engines, digits, in_mpmath), checked_points(engines, cut_points)
    doubt = "tanh-sinh quadrature gives no error bound" if in_mpmath else engines.obstacle
    rounding = Rounding()
    last: dict[str, Any] = {}
    more_for_lengths = 0
    for attempt, more in enumerate(extra_bits(engines, in_mpmath)):
        report(f"evaluating at {digits + more * 0.3:.0f} digits")
        if in_mpmath:
            values = _by_quadrature(engines, points, bits_for(digits) + more)
        else:
            cut = SECOND_CUT if doubt and attempt % 2 else 0.5
            length_bits = bits_for(digits) + 20 + (more if doubt else more_for_lengths)
            values = enclose(engines, points, bits_for(digits) + more, length_bits, cut)
        if doubt:
            values, last = _spanning(values, last) if last and values else {}, values
            if not values:
                continue
        rounding = Rounding()
        texts = rounding.tree(values, digits)
        patience = 96 if in_mpmath else borderline_bits(engines)
        if not rounding.doubts or (more >= patience and rounding.only_borderline()):
            break
        if any(name in LENGTHS for name, _, _ in rounding.doubts):
            more_for_lengths = 2 * more_for_lengths + 32
    if not rounding.only_borderline():
        raise ConvergenceError(
            f"could not get {digits} digits of {rounding.doubts[0][0]} at any precision tried; "
            "the cut-points may be too close together or too far out for this model and method"
        )
    if doubt:
        doubt += ", and two precisions and subdivisions agree"
    doubt = "; ".join(filter(None, [doubt, rounding.reason()]))
    certificate = {"digits": (Status.ESTIMATED if doubt else Status.PROVED).value}
    certificate |= {"reason": f"The digits are estimated: {doubt}."} if doubt else {}
    document = header(model, len(points), digits, chosen)
    document["cut_points"] = rounding.tree(list(points), digits)
    return Evaluation(model, document | texts | {"certificate": certificate})


def extra_bits(engines: Engines, in_mpmath: bool = False) -> Iterator[int]:
    """The guard bits to try in turn, up to the cap."""
    most, more = min(most_extra_bits(engines), 1 << 11 if in_mpmath else 1 << 20), 0
    while more < most:
        yield more
        more = 2 * more + 32
    yield most


def enclose(
    engines: Engines,
    points: Sequence[Fraction],
    bits: int,
    length_bits: int | None,
    cut: float = 0.5,
) -> dict[str, Any]:
    """Balls for the cells, G and the Jacobian, and for the lengths unless their bits are None."""
    with working(_working_bits(engines, points, bits)):
        system = System.at(engines.balls(cut), [ball(x) for x in points]).sharpened()
        values = point_values(engines, system, points)
        if length_bits is not None:
            values |= length_values(engines, system, lengths_at(engines, length_bits, cut))
        return values


def _working_bits(engines: Engines, points: Sequence[Fraction], bits: int) -> int:
    """With room to tell the points from each other and from the ends of the support."""
    stops = [x for x in (engines.support.low, *points, engines.support.high) if x is not None]
    with working(64):
        pairs = pairwise(stops)
        crowding = max((magnitude(ball(b) / ball(b - a)) for a, b in pairs), default=0)
    return 16 * -(-int(bits + 32 + engines.guard_bits + max(crowding, 0)) // 16)


def _by_quadrature(engines: Engines, points: Sequence[Fraction], bits: int) -> dict[str, Any]:
    with working(_working_bits(engines, points, bits)):
        engine = engines.points()
        try:
            system = System.at(engine, [engine.ops.number(x) for x in points]).sharpened()
            values = point_values(engines, system, points)
        except ZeroDivisionError:
            return {}
        return values | length_values(engines, system, point_lengths(engines))


def _spanning(fine: Any, coarse: Any) -> Any:
    """The finer values, each widened by its distance from the coarser."""
    if isinstance(fine, dict):
        return {key: _spanning(item, coarse[key]) for key, item in fine.items()}
    if isinstance(fine, list):
        return [_spanning(*pair) for pair in zip(fine, coarse, strict=True)]
    if not isinstance(fine, arb) or fine is INFINITY:
        return fine
    with working(max(fine.bits(), coarse.bits()) + 64):
        # Two exact zeros are no agreement: both may be all cancellation.
        floor = arb(10) ** -100_020 if fine.is_zero() else 0
        return fine + spread(abs(fine.mid() - coarse.mid()) + floor)
