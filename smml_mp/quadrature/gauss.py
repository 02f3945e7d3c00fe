"""Validated integration: Gauss–Legendre rules with their error bound, applied adaptively."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import count
from typing import Protocol, TypeVar

from flint import acb, arb

from smml_mp.errors import ConvergenceError
from smml_mp.numbers.balls import INFINITY, dyadic, magnitude, spread
from smml_mp.numbers.precision import precision

GUARD = 24
"""Integrals aim at this many bits fewer than the working precision."""

Region = TypeVar("Region")


@lru_cache(maxsize=256)
def _rule(degree: int, bits: int) -> list[tuple[arb, arb]]:
    half = [arb.legendre_p_root(degree, k, weight=True) for k in range(degree // 2)]
    return [(sign * node, weight) for node, weight in half for sign in (1, -1)]


def nodes(low: arb, high: arb, degree: int) -> list[tuple[arb, arb]]:
    """The points and weights of the rule of an even degree."""
    middle, half = (low + high) / 2, (high - low) / 2
    return [(middle + half * node, half * weight) for node, weight in _rule(degree, precision())]


def ellipse_box(low: arb, high: arb, rho: int) -> acb:
    """A box around the ellipse with foci low and high whose half-axes add up to ρ half-widths."""
    middle, half = (low + high) / 2, (high - low) / 2
    return acb(middle + spread(half * (rho + 1 / rho) / 2), spread(half * (rho - 1 / rho) / 2))


def choose_degree(
    ceiling: Callable[[int], arb], width: arb, tolerance: arb, rhos: Sequence[int] = (4, 2)
) -> tuple[int, arb] | None:
    """A degree that meets the tolerance and its error as a ball, or None if it would be too high.

    ``ceiling(ρ)`` bounds |f| in the ellipse ρ, a power of 2, and is infinite unless f is analytic
    there. The error of d points is then at most (64/15)·(width/2)·ceiling·ρ^(−2d)/(1 − ρ^(−2)):
    Trefethen, Approximation Theory and Approximation Practice, Theorem 19.3.
    """
    most = precision() // 2
    best: tuple[int, arb] | None = None
    for rho in rhos:
        constant = 3 * width.abs_upper() * ceiling(rho)
        per_point = 2 * (rho.bit_length() - 1)
        needed = magnitude(constant / tolerance) / per_point
        if needed <= most:
            degree = _standard_degree(max(needed, 2))
            if best is None or degree < best[0]:
                best = degree, spread(constant * dyadic(1, -per_point * degree))
            if degree <= 0.7 * most:
                break
    return best


def _standard_degree(needed: float) -> int:
    """Few distinct degrees, so that cached nodes are used again."""
    unit = max(4, 1 << max(0, int(math.log2(needed)) - 2)) if needed > 2 else 2
    return unit * math.ceil(needed / unit)


class Integrand(Protocol[Region]):
    """Several functions to integrate together; the first one sets the scale of the tolerance."""

    def crude(self, region: Region) -> arb:
        """An upper bound on each ∫|f| over the region; it may be infinite."""

    def guess(self, region: Region) -> arb | None:
        """A rough size of the first integral, to set the tolerance; None to split at once."""

    def attempt(self, region: Region, tolerance: arb) -> Sequence[arb] | None:
        """Balls that hold the integrals, or None if the region has to be split."""

    def split(self, region: Region) -> Sequence[Region]:
        """Smaller regions that make up this one; none if there are none."""


def integrate(
    integrand: Integrand[Region], regions: Iterable[Region], size: int, bits: int, floor: int = 0
) -> list[arb]:
    """Balls that hold the integrals, to about 2^−bits of the first one, or of ``floor``.

    The region that might hold the most goes first, so a peak is found however narrow it is.
    Every region ends up either integrated with its error or bounded, so the result is an
    enclosure whatever the choices made on the way.
    """
    totals, neglected, scale = [arb(0)] * size, arb(0), arb(floor)
    relative, order = dyadic(1, -bits), count()
    heap: list[tuple[arb, int, Region]] = []

    def push(new: Iterable[Region]) -> None:
        for region in new:
            bound = integrand.crude(region)
            heapq.heappush(heap, (-upper_or_infinity(bound), next(order), region))

    push(regions)
    for _ in range(20_000 + 100 * bits):
        if not heap or -heap[0][0] <= relative * scale:
            neglected -= sum((key for key, _, _ in heap), arb(0))
            return [total + spread(neglected) for total in totals]
        key, _, region = heapq.heappop(heap)
        guess = scale if -key < 4 * scale else integrand.guess(region)
        local = arb(0) if guess is None else max(scale, guess)
        values = integrand.attempt(region, relative * local) if local > 0 else None
        if values is not None:
            totals = [total + value for total, value in zip(totals, values, strict=True)]
            if not totals[0].is_finite():
                return totals
            scale = (scale + abs(values[0].mid())).mid()
        elif parts := integrand.split(region):
            push(parts)
        elif key.is_finite():
            neglected -= key
            scale = scale.max(-key / relative / 1024).mid()
        else:
            return [arb.nan()] * size
    raise ConvergenceError(
        "validated integration did not converge; if a density has a kink or a singularity, "
        "name it in breakpoints"
    )


def upper_or_infinity(bound: arb) -> arb:
    """The top of a ball, or +∞ if it has none."""
    return bound.abs_upper() if bound.is_finite() else INFINITY
