"""IEEE doubles beside balls: units in the last place, and correct rounding."""

import math
from fractions import Fraction

from flint import arb

from smml_mp.numbers.balls import INFINITY, dyadic, fraction
from smml_mp.numbers.decimals import Value

SMALLEST_NORMAL = dyadic(1, -1022)
VANISHING = dyadic(1, -1075)
"""Whatever is smaller than this rounds to zero."""


def ulp(value: arb, subnormals: bool = True) -> arb:
    """The spacing of the doubles at a non-zero value, as if no exponent were too large."""
    mantissa, exponent = value.mid().man_exp()
    last = int(exponent) + mantissa.bit_length() - 53
    return dyadic(1, max(last, -1074) if subnormals else last)


def nearest_double(value: Value) -> float | None:
    """The double that all of a ball rounds to, or None. Zero has no sign."""
    if value is INFINITY:
        return math.inf
    if isinstance(value, Fraction):
        return _rounded(value)
    if not value.is_finite():
        return None
    middle, radius = value.mid(), value.rad()
    if value.abs_upper() < VANISHING:
        return 0.0
    if value.abs_lower() > dyadic(1, 1024):
        return math.inf if middle > 0 else -math.inf
    if not radius < middle.abs_lower():
        return None
    # A radius may have an exponent that no fraction could hold.
    reach = fraction(max(radius, dyadic(1, -100_000))) if radius > 0 else 0
    low, high = (_rounded(fraction(middle) + step) for step in (-reach, reach))
    return low if low == high else None


def _rounded(value: Fraction) -> float:
    try:
        # Python rounds the quotient of two integers correctly, subnormals included.
        return value.numerator / value.denominator + 0.0
    except OverflowError:
        return math.inf if value > 0 else -math.inf
