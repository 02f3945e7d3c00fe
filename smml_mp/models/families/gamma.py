"""The mean of m gamma observations of shape k; ω is the rate, so θ = −mω."""

from fractions import Fraction

from flint import acb, arb

from smml_mp.models.families.base import Assertion, BuiltInFamily, Site, Strip, Tail
from smml_mp.numbers.arithmetic import Arithmetic
from smml_mp.numbers.balls import INFINITY, Real, ball
from smml_mp.quadrature.panels import Growth


class Gamma(BuiltInFamily):
    mean_rises = False

    def __init__(self, ops: Arithmetic, m: Fraction, k: Fraction = Fraction(1)) -> None:
        self.ops = ops
        self.shape, self.size = k * m, m
        self._shape, self._size = ops.number(self.shape), ops.number(m)
        self._log_gamma = ops.lgamma(self._shape)

    def site(self, omega: Real) -> Site:
        rate = self._size * omega
        return Site(omega, -rate, -self._shape * self.ops.log(rate), self._shape / rate)

    def assertion(self, mean: Real) -> Assertion:
        rate = self._shape / mean
        return Assertion(-rate, mean / rate, self.phi(mean))

    def phi(self, mean: Real) -> Real:
        return self._shape * (self.ops.log(self._shape / mean) - 1)

    def omega(self, mean: Real) -> Real:
        return self._shape / (self._size * mean)

    def log_h(self, x: Real) -> Real:
        return (self._shape - 1) * self.ops.log(x) - self._log_gamma

    def tail(self, x: Real, site: Site) -> Tail:
        ops, y = self.ops, -site.theta * x
        upper = ops.mid(y) >= ops.mid(self._shape)
        spread = ops.exp(self._shape * ops.log(y) - y - self._log_gamma) / -site.theta
        return Tail(upper, ops.gamma_tail(self.shape, y, upper), spread)

    def strip(self, box: acb) -> Strip | None:
        low = box.real.lower()
        if not low > 0:
            return None
        tangent = box.imag.abs_upper() / low
        twist = self._shape / 2 * (tangent * tangent).log1p()
        return Strip(box, self.site(low), self.site(box.real.upper()), twist)

    def deviation(self, mean: arb) -> arb:
        return arb(mean / self._shape.sqrt())

    def mean_ceiling(self, box: acb) -> arb:
        return arb(self._shape / (self._size * box.real.lower()))

    def size_growth(self) -> Growth:
        return [(self._shape / self._size, Fraction(-1))]

    def phi_growth(self, small: Fraction) -> Growth:
        power = ball(small)
        return [(self._shape.sqrt(), Fraction(0)), (self._shape * self._size**power / power, small)]

    def peak_growth(self, small: Fraction) -> Growth:
        shape, power = (self.shape - 1) * (1 + small) + 1, ball(1 + small)
        if shape <= 0:
            return [(INFINITY, small)]
        log_integral = ball(shape).lgamma() - power * self._log_gamma - ball(shape) * power.log()
        return [(log_integral.exp() * self._size ** ball(small), small)]

    def cross_entropy(self, omega: arb) -> arb:
        mean_log = self._shape.digamma() - (self._size * omega).log()
        return arb(self._log_gamma - (self._shape - 1) * mean_log)

    def cross_entropy_growth(self, small: Fraction) -> Growth:
        if self.shape == 1:
            return []
        slope = abs(self._shape - 1)
        constant = abs(self.cross_entropy(arb(1))) + abs(self._log_gamma) + 2 * slope
        return [
            (constant, Fraction(0)),
            (slope / ball(small), small),
            (slope / ball(small), -small),
        ]

    def log_h_curvature(self, nearest: arb) -> arb:
        return arb(abs(self._shape - 1) / (nearest * nearest))

    def window(self, x: acb, depth: arb) -> tuple[acb, int] | None:
        # The pivot is t = x/mean, whose divergence is shape·(t − 1 − log t).
        level = depth / self._shape
        low, high = 1 - (2 * level).sqrt(), 1 + (2 * level).sqrt() + level
        return (self._shape * low.union(high) / (self._size * x), 1) if low > 0 else None
