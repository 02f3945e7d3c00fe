"""θ = μ⁻¹(mean), where it has no closed form."""

from collections.abc import Callable

from flint import arb

from smml_mp.numbers.arithmetic import Arithmetic
from smml_mp.numbers.balls import Real, dyadic
from smml_mp.numbers.precision import precision

Moments = Callable[[Real], tuple[Real, Real]]
"""θ ↦ (μ(θ), μ′(θ))."""


def invert(ops: Arithmetic, moments: Moments, mean: Real, start: Real) -> Real:
    """Newton's method from a good start. On balls, the rise of μ then confirms the result."""
    theta, target = ops.mid(start), ops.mid(mean)
    unit = ops.number(dyadic(1, -precision()))
    close = ops.number(dyadic(1, -precision() // 2 - 4))
    for _ in range(60):
        value, variance = moments(theta)
        step = ops.mid((target - value) / variance)
        theta = ops.mid(theta + step)
        if not abs(step) > close * abs(theta) + unit * abs(target) / variance:
            break
    if not isinstance(theta, arb):
        return theta
    value, variance = moments(theta)
    radius = (2 * abs(mean - value) + 4 * unit * abs(mean)) / variance + 4 * unit * abs(theta)
    radius += unit / variance.sqrt() if theta.is_zero() else 0
    for _ in range(8):
        low, high = (theta - radius).lower(), (theta + radius).upper()
        if moments(low)[0] < mean < moments(high)[0]:
            return low.union(high)
        radius *= 4
    return arb.nan()
