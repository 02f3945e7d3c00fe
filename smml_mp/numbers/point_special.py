"""Special functions in mpmath, where its own overflow, stall or are slow in the tails."""

from fractions import Fraction

from smml_mp.errors import ConvergenceError
from smml_mp.numbers.balls import Real
from smml_mp.numbers.precision import MP, extra

_MOST_TERMS = 1_000_000


def expm1(x: Real) -> Real:
    """exp(x) − 1."""
    lost = -MP.mag(x) if x else 0
    if lost > MP.prec:
        return x
    return MP.exp(x, prec=MP.prec + max(lost, 0) + 8) - 1


def log1p(x: Real) -> Real:
    """log(1 + x)."""
    if not x or -MP.mag(x) > MP.prec:
        return x
    return MP.ln(MP.fadd(1, x, prec=2 * MP.prec + 8))


def mills(z: Real) -> tuple[Real, Real]:
    """The Mills ratio R(z) of the standard normal, and 1 − zR(z)."""
    if z > 0 and z * z > 1.5 * MP.prec + 50:
        # The asymptotic series 1 − 3/z² + 15/z⁴ − …, in fixed point for speed.
        bits, inverse = MP.prec + 16, 1 / (z * z)
        step, term, total, k = int(MP.ldexp(inverse, bits)), 1 << bits, 0, 3
        while term:
            total += term if k % 4 == 3 else -term
            term, k = term * k * step >> bits, k + 2
        rest = MP.ldexp(total, -bits) * inverse
        return (1 - rest) / z, rest
    with extra(2 * MP.prec.bit_length()):
        ratio = MP.erfc(z / MP.sqrt(2)) * MP.exp(z * z / 2) * MP.sqrt(MP.pi / 2)
        return ratio, 1 - z * ratio


def gamma_tail(shape: Fraction, x: Real, upper: bool) -> Real:
    """The regularised incomplete gamma function, by its series or its continued fraction."""
    if shape == 1:
        return MP.exp(-x) if upper else -expm1(-x)
    # The series is the quicker until x is large; taking it from 1 costs up to 1.5x bits.
    by_series = x < float(shape) + 1 + MP.prec / 4
    with extra(24 + (MP.prec // 2 if by_series and upper else 0)):
        k = MP.mpf(shape.numerator) / shape.denominator
        front = MP.exp(k * MP.ln(x) - x - MP.loggamma(k))
        value = front * (_series(k, x) if by_series else _continued_fraction(k, x))
        return 1 - value if upper == by_series else value


def _series(k: Real, x: Real) -> Real:
    term = total = 1 / k
    for i in range(1, _MOST_TERMS):
        term *= x / (k + i)
        total += term
        if i % 8 == 0 and term < MP.eps * total:
            return total
    raise ConvergenceError("the incomplete gamma function did not converge: the shape is too large")


def _continued_fraction(k: Real, x: Real) -> Real:
    """Legendre's fraction for Γ(k, x)·x^(−k)·e^x, by Steed's method."""
    denominator = x + 1 - k
    step = total = inverse = 1 / denominator
    for i in range(1, _MOST_TERMS):
        denominator += 2
        numerator = i * (i - k) * inverse
        inverse = 1 / (denominator - numerator)
        step *= numerator * inverse
        total += step
        if abs(step) <= MP.eps * total:
            return total
    raise ConvergenceError("the incomplete gamma function did not converge: the shape is too large")
