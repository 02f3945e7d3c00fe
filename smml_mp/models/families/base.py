"""What the equations and the integrals need to know about a family."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from smml_mp.numbers.arithmetic import Arithmetic
from smml_mp.numbers.balls import Real
from smml_mp.quadrature.panels import Growth


class Site(NamedTuple):
    """A member of the family, by the parameter ω that the prior is on."""

    omega: Real
    theta: Real
    psi: Real
    mean: Real


class Assertion(NamedTuple):
    """The member with a given mean μ: θ = μ⁻¹(mean), μ′(θ), and φ(μ) = θμ − ψ(θ)."""

    theta: Real
    variance: Real
    phi: Real


class Strip(NamedTuple):
    """A complex box of ω, reduced to real bounds.

    |f(x | θ)| ≤ exp(twist)·f(x | Re θ) for every x, and Re θ lies between the two sites.
    """

    box: acb
    one: Site
    other: Site
    twist: arb


class Tail(NamedTuple):
    """The part of a distribution on one side of x.

    ``spread`` is |∫ (t − mean)·density dt| over it, which is the same for both sides.
    """

    upper: bool
    mass: Real
    spread: Real


def between_tails(mean: Real, left: Tail | None, right: Tail | None) -> tuple[Real, Real]:
    """The mass and first moment between two points, from the small tail at each."""
    if left is not None and left.upper:
        mass = left.mass - (0 if right is None else right.mass if right.upper else 1 - right.mass)
    else:
        mass = 1 if right is None else 1 - right.mass if right.upper else right.mass
        mass -= 0 if left is None else left.mass
    return mass, mean * mass + (left.spread if left else 0) - (right.spread if right else 0)


class Family(ABC):
    """A family whose constants are numbers of one arithmetic, at one precision."""

    ops: Arithmetic
    mean_rises = True
    """Whether the mean rises with ω."""

    @abstractmethod
    def site(self, omega: Real) -> Site: ...

    @abstractmethod
    def assertion(self, mean: Real) -> Assertion: ...

    @abstractmethod
    def log_h(self, x: Real) -> Real: ...

    @abstractmethod
    def strip(self, box: acb) -> Strip | None:
        """None unless the family is analytic in ω on the box."""

    def is_regular(self, omega: arb) -> bool:
        """Whether ω is inside the parameter space, and not at an end of it."""
        return all(value.is_finite() for value in self.site(omega))

    def phi(self, mean: Real) -> Real:
        return self.assertion(mean).phi

    def omega(self, mean: Real) -> Real:
        """The ω of the member with this mean."""
        return self.assertion(mean).theta

    def likelihood(self, x: Real) -> tuple[Real, Callable[[Site], Real]]:
        """log f(x | ω) as its largest value and the divergence below that.

        exp(−divergence) also bounds the tail of ω's distribution beyond x (Chernoff).
        """
        phi = self.phi(x)
        return phi + self.log_h(x), lambda site: phi - x * site.theta + site.psi


class BuiltInFamily(Family):
    """A family with closed-form tails, and with the bounds that proofs need.

    docs/proofs.md derives each bound. A ``Growth`` bounds a function of ω, and may use any
    ``small`` power in (0, 1] to stand for a logarithm.
    """

    @abstractmethod
    def tail(self, x: Real, site: Site) -> Tail:
        """The tail at x that lies away from the mean."""

    @abstractmethod
    def deviation(self, mean: arb) -> arb:
        """A monotone upper bound on the standard deviation."""

    @abstractmethod
    def mean_ceiling(self, box: acb) -> arb:
        """A bound on |μ| in a complex box that has a strip."""

    @abstractmethod
    def size_growth(self) -> Growth:
        """Bounds E|X|."""

    @abstractmethod
    def phi_growth(self, small: Fraction) -> Growth:
        """Bounds max(φ(μ), 0) + |θ|·(standard deviation)."""

    @abstractmethod
    def peak_growth(self, small: Fraction) -> Growth:
        """Bounds ∫ f(x | ω)^(1 + small) dx."""

    @abstractmethod
    def cross_entropy(self, omega: arb) -> arb:
        """−E log h(X)."""

    @abstractmethod
    def cross_entropy_growth(self, small: Fraction) -> Growth:
        """Bounds |cross_entropy| and |log h|; for complex points too, if Re > 0 or no power < 0."""

    @abstractmethod
    def log_h_curvature(self, nearest: arb) -> arb:
        """A bound on |(log h)″| wherever Re x ≥ nearest."""

    def window(self, x: acb, depth: arb) -> tuple[acb, int] | None:
        """Where ω matters to r(x), for a family with a pivot t whose law P is free of x.

        With the result (box, p): the part of r(x) with divergence under ``depth`` is
        ∫ π(ω)·(ω/x)^p dP(t), where ω is analytic in x and stays in the box.
        """
        return None
