"""Checking what a user asks for, before any long work starts."""

from fractions import Fraction
from itertools import pairwise

from flint import arb

from smml_mp.errors import InputError
from smml_mp.models.engine import Engines
from smml_mp.numbers import exact
from smml_mp.numbers.balls import ball
from smml_mp.numbers.decimals import brief
from smml_mp.numbers.precision import working

DEFAULT_DIGITS = 30
MOST_INTEGRATED_DIGITS = 1_000


def checked_digits(engines: Engines, digits: object, by_quadrature: bool = False) -> int:
    """The digits, if they are within the limit for this model."""
    number = exact.count(digits, "digits", exact.MAX_DIGITS)
    if number > MOST_INTEGRATED_DIGITS and (by_quadrature or not engines.has_closed_entropy):
        raise InputError(
            f"more than {MOST_INTEGRATED_DIGITS:,} digits is past the limit wherever an integral "
            "is needed, as it is for this model and method"
        )
    return number


def checked_count(n: object) -> int:
    return exact.count(n, "n", exact.MAX_CUT_POINTS)


def checked_points(engines: Engines, values: object) -> list[Fraction]:
    """Cut-points that are in order and inside the support."""
    points = exact.points(values, "a cut-point")
    if not points:
        raise InputError("give at least one cut-point")
    for j, (a, b) in enumerate(pairwise(points), 1):
        if not a < b:
            raise InputError(
                f"the cut-points must increase, but number {j + 1} ({brief(b)}) is not above "
                f"number {j} ({brief(a)})"
            )
    for x in (points[0], points[-1]):
        if x not in engines.support:
            raise InputError(f"the cut-point {brief(x)} is outside the support {engines.support}")
    return points


def as_balls(points: list[Fraction]) -> list[arb]:
    """Exact balls as near the points as their own digits reach."""
    with working(64 + max(min(x.numerator.bit_length(), 1 << 19) for x in points)):
        return [ball(x).mid() for x in points]


def is_symmetric(engines: Engines, points: list[Fraction]) -> bool:
    symmetry = engines.symmetry
    return symmetry is not None and all(
        a + b == 2 * symmetry.mean for a, b in zip(points, points[::-1], strict=True)
    )
