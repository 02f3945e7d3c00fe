"""Chebyshev interpolants, which stand in for functions that can only be sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_mat, fmpq

from smml_mp.numbers.balls import dyadic
from smml_mp.numbers.precision import precision
from smml_mp.quadrature.gauss import GUARD

_MOST_RANGE = 1 << 12


@dataclass(frozen=True)
class Interpolant:
    """A polynomial that matched a function's samples down to their noise."""

    middle: arb
    half: arb
    coefficients: list[arb]

    def __call__(self, u: arb) -> arb:
        twice = (2 * (u - self.middle) / self.half).mid()
        ahead = behind = arb(0)
        for coefficient in self.coefficients[:0:-1]:
            ahead, behind = (coefficient + twice * ahead - behind).mid(), ahead
        return self.coefficients[0] + twice * ahead / 2 - behind

    def ceiling(self, rho: int) -> arb:
        """A bound on the polynomial in the ellipse ρ."""
        return sum((abs(c) * rho**k for k, c in enumerate(self.coefficients)), arb(0))


@lru_cache(maxsize=16)
def _transform(size: int, bits: int) -> tuple[list[arb], arb_mat]:
    cosines = [arb.cos_pi_fmpq(fmpq(k, 2 * size)) for k in range(4 * size)]
    rows = [
        [cosines[k * (2 * j + 1) % (4 * size)] * (2 if k else 1) / size for j in range(size)]
        for k in range(size)
    ]
    return cosines[1 : 2 * size : 2], arb_mat(rows)


def interpolate(function: Callable[[arb], arb], low: arb, high: arb) -> Interpolant | None:
    """Interpolate a positive function, or give None if it is rough or steep on the range."""
    middle, half = (low + high) / 2, (high - low) / 2
    size = max(16, precision() // 3)
    points, transform = _transform(size, precision())
    ends = [function((middle + half * points[j]).mid()).mid() for j in (0, -1)]
    if not (ends[0] < ends[1] * _MOST_RANGE and ends[1] < ends[0] * _MOST_RANGE):
        return None
    inner = [function((middle + half * point).mid()).mid() for point in points[1:-1]]
    samples = [ends[0], *inner, ends[1]]
    if not max(samples) < min(samples) * _MOST_RANGE:
        return None
    coefficients = [c.mid() for c in (transform * arb_mat(size, 1, samples)).entries()]
    noise = max(samples) * dyadic(1, GUARD + 4 - precision())
    while abs(coefficients[-1]) < noise:
        coefficients.pop()
    return Interpolant(middle, half, coefficients) if len(coefficients) <= size - 3 else None
