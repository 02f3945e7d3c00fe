"""An open interval with exact ends: a support, or the range of a parameter."""

from dataclasses import dataclass
from fractions import Fraction

from smml_mp.numbers.arithmetic import Arithmetic
from smml_mp.numbers.balls import Real
from smml_mp.numbers.exact import exact_text


@dataclass(frozen=True)
class Interval:
    """None stands for an infinite end."""

    low: Fraction | None = None
    high: Fraction | None = None

    def __contains__(self, value: Fraction) -> bool:
        return (self.low is None or self.low < value) and (self.high is None or value < self.high)

    def __str__(self) -> str:
        low = "-inf" if self.low is None else exact_text(self.low)
        return f"({low}, {'inf' if self.high is None else exact_text(self.high)})"

    @property
    def bounded(self) -> bool:
        return self.low is not None and self.high is not None

    def covers(self, other: "Interval") -> bool:
        return (self.low is None or (other.low is not None and self.low <= other.low)) and (
            self.high is None or (other.high is not None and other.high <= self.high)
        )

    def ends(self, ops: Arithmetic) -> tuple[Real, Real]:
        """The ends as numbers, or None."""
        low, high = (None if end is None else ops.number(end) for end in (self.low, self.high))
        return low, high

    def spread_point(self, ops: Arithmetic, t: Real) -> Real:
        """A rising map from the whole line onto the interval, exponential towards each end."""
        low, high = self.ends(ops)
        power = ops.exp(ops.number(t))
        if low is None:
            return (power - 1 / power) / 2 if high is None else high - 1 / power
        return low + power if high is None else (low + high * power) / (1 + power)


LINE = Interval()
POSITIVE = Interval(Fraction(0), None)
