"""Special functions on balls that keep their relative accuracy in the tails."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from smml_mp.numbers.balls import accuracy, ball, magnitude, spread
from smml_mp.numbers.precision import extra, precision

_HALF = arb(0.5)
_MOST_EXTRA_BITS = 1 << 15


def mills(z: arb) -> tuple[arb, arb]:
    """The Mills ratio R(z) of the standard normal, and 1 − zR(z) without its cancellation."""
    bits = precision()
    square = z * z
    if not (z > 0 and square > 1.5 * bits + 30):
        half = square / 2
        ratio = (z * _HALF.sqrt()).erfc() * half.exp() * (arb.pi() / 2).sqrt()
        return ratio, 1 - z * ratio
    # Far out, erfc of an inexact ball loses every digit.
    terms = int(bits / magnitude(square)) + 2
    if terms > 12:
        rest = (square / 2).hypgeom_u(1, _HALF) / 2
    else:
        # 1/z² − 3/z⁴ + 15/z⁶ − …, whose error is less than the first term left out.
        term = rest = 1 / square
        for k in range(1, terms):
            term *= -(2 * k + 1) / square
            rest += term
        rest += spread(term * (2 * terms + 1) / square)
    return (1 - rest) / z, rest


def gamma_tail(shape: Fraction, x: arb, upper: bool) -> arb:
    """The regularised incomplete gamma function."""
    if shape == 1:
        return (-x).exp() if upper else -(-x).expm1()
    middle, k = x.mid(), ball(shape)

    def value() -> arb:
        k = ball(shape)
        if upper:
            return middle.gamma_upper(k, regularized=1)
        # A series of positive terms: gamma_lower is a hundred times slower for a large shape.
        return (k * middle.log() - middle - (k + 1).lgamma()).exp() * middle.hypgeom([1], [k + 1])

    density = ((k - 1) * x.log() - x - k.lgamma()).exp()
    return _sharply(value) + spread(density * x.rad())


def scaled_e1(z: arb) -> arb:
    """exp(z)·E₁(z) for z > 0, whose slope is at most 1/z and at most 1/z²."""
    value = _sharply(lambda: z.mid().hypgeom_u(1, 1))
    return value + spread(z.rad() / z.max(z * z))


def beta_tail(a: Fraction, b: Fraction, odds: arb) -> arb:
    """The regularised incomplete beta function I_t(a, b), at t = odds/(1 + odds)."""
    middle = odds.mid()

    def log_front(y: arb) -> arb:
        """log of t^a (1 − t)^b / B(a, b)."""
        return ball(a) * y.log() - ball(a + b) * y.log1p() - log_beta(a, b)

    def value() -> arb:
        series = (middle / (1 + middle)).hypgeom_2f1(
            ball(a + b),
            1,
            ball(a + 1),
            ab=(a + b).denominator == 1,
            ac=b.denominator == 1,
            bc=a.denominator == 1,
            abc=b.denominator == 1,
        )
        return log_front(middle).exp() * series / ball(a)

    return _sharply(value) + spread(log_front(odds).exp() / odds * odds.rad())


def log_beta(a: Fraction, b: Fraction) -> arb:
    """log B(a, b)."""
    if a == 1 or b == 1:
        return -ball(a * b).log()
    return ball(a).lgamma() + ball(b).lgamma() - ball(a + b).lgamma()


def _sharply(function: Callable[[], arb]) -> arb:
    """Evaluate a function of exact inputs with as many more bits as its cancellation needs."""
    goal, more = precision() - 8, 16
    while True:
        with extra(more):
            value = function()
        if accuracy(value) >= goal or more > _MOST_EXTRA_BITS:
            return value
        more *= 4
