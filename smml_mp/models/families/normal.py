"""The mean of m normal observations with a known standard deviation; ω is the mean."""

from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb

from smml_mp.models.families.base import Assertion, BuiltInFamily, Site, Strip, Tail
from smml_mp.numbers.arithmetic import Arithmetic
from smml_mp.numbers.balls import Real, spread
from smml_mp.quadrature.panels import Growth


class Normal(BuiltInFamily):
    def __init__(self, ops: Arithmetic, sigma: Fraction, m: Fraction) -> None:
        self.ops = ops
        self.variance = ops.number(sigma * sigma / m)
        self.sd = ops.sqrt(self.variance)
        self._half_precision = 1 / (2 * self.variance)
        self._unit_peak = 1 / ops.sqrt(2 * ops.pi())
        self._log_peak = ops.log(self._unit_peak / self.sd)

    def site(self, omega: Real) -> Site:
        return Site(omega, omega / self.variance, self.phi(omega), omega)

    def assertion(self, mean: Real) -> Assertion:
        return Assertion(mean / self.variance, self.variance, self.phi(mean))

    def phi(self, mean: Real) -> Real:
        return mean * mean * self._half_precision

    def omega(self, mean: Real) -> Real:
        return mean

    def log_h(self, x: Real) -> Real:
        return self._log_peak - self.phi(x)

    def likelihood(self, x: Real) -> tuple[Real, Callable[[Site], Real]]:
        factor = self._half_precision
        return self._log_peak, lambda site: (gap := x - site.omega) * gap * factor

    def tail(self, x: Real, site: Site) -> Tail:
        z = (x - site.omega) / self.sd
        upper = self.ops.mid(z) >= 0
        density = self.standard_density(z)
        return Tail(upper, density * self.ops.mills(z if upper else -z)[0], density * self.sd)

    def standard_density(self, z: Real) -> Real:
        return self.ops.exp(-z * z / 2) * self._unit_peak

    def strip(self, box: acb) -> Strip:
        ends = self.site(box.real.lower()), self.site(box.real.upper())
        return Strip(box, *ends, self.phi(box.imag.abs_upper()))

    def deviation(self, mean: arb) -> arb:
        return arb(self.sd)

    def mean_ceiling(self, box: acb) -> arb:
        return box.abs_upper()

    def size_growth(self) -> Growth:
        return [(self.sd, Fraction(0)), (arb(1), Fraction(1))]

    def phi_growth(self, small: Fraction) -> Growth:
        return [(1 / self.sd, Fraction(1)), (self._half_precision, Fraction(2))]

    def peak_growth(self, small: Fraction) -> Growth:
        return [((self._log_peak * self.ops.number(small)).exp(), Fraction(0))]

    def cross_entropy(self, omega: arb) -> arb:
        return arb(0.5 - self.log_h(omega))

    def cross_entropy_growth(self, small: Fraction) -> Growth:
        return [(abs(self._log_peak) + 1, Fraction(0)), (self._half_precision, Fraction(2))]

    def log_h_curvature(self, nearest: arb) -> arb:
        return arb(1 / self.variance)

    def window(self, x: acb, depth: arb) -> tuple[acb, int]:
        return x + spread((2 * depth).sqrt() * self.sd), 0
