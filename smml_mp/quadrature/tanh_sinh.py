"""Tanh-sinh quadrature in mpmath, to a relative tolerance, of several integrands at once."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from smml_mp.errors import ConvergenceError
from smml_mp.numbers.balls import Real
from smml_mp.numbers.precision import MP, extra, precision

Integrand = Callable[[Real], Sequence[Real]]

_MOST_SPLITS = 150


@lru_cache(maxsize=64)
def _nodes(level: int, bits: int) -> list[tuple[Real, Real]]:
    """The nodes new at step 2^−level, as (distance from an end of (0, 1), weight)."""
    nodes: list[tuple[Real, Real]] = []
    with extra(16):
        growth = MP.exp(MP.ldexp(1, -level))
        power, stride = (growth, growth * growth) if level else (MP.one, growth)
        while True:
            inverse = 1 / power
            distance = 1 / (1 + MP.exp(MP.pi / 2 * (power - inverse)))
            weight = MP.pi / 2 * (power + inverse) * distance * (1 - distance)
            if MP.mag(weight) < -bits:
                return nodes
            nodes.append((distance, weight / 2 if power == 1 else weight))
            power *= stride


@dataclass
class _Panel:
    integrand: Integrand
    low: Real
    high: Real
    level: int = -1
    sums: list[Real] = field(default_factory=list)
    errors: list[Real] = field(default_factory=list)
    settled: list[float] = field(default_factory=list)
    """The bits to which the last two sums agreed."""
    nearest: list[Real] = field(default_factory=lambda: [0, 0])
    """The distance from each end within which the terms were seen not to matter."""

    def refine(self) -> None:
        """Halve the step."""
        self.level += 1
        width, nodes = self.high - self.low, _nodes(self.level, precision())
        weights, rows = [], []
        insets = [width * distance for distance, _ in nodes]
        for side, end in enumerate((self.low, self.high)):
            used = nodes[: bisect_left(nodes, -self.nearest[side], key=lambda node: -node[0])]
            values = [
                self.integrand(end - inset if side else end + inset if end else inset)
                for inset in insets[: len(used)]
            ]
            if self.level == 2:
                self._trim(side, used, values)
            weights += [weight for _, weight in used]
            rows += values
        step = MP.ldexp(width, -self.level)
        new = [MP.fdot(weights, column) * step for column in zip(*rows, strict=True)]
        if not all(map(MP.isfinite, new)):
            raise ConvergenceError("tanh-sinh quadrature met an integrand that is not finite")
        old = self.sums or [MP.zero] * len(new)
        self.sums = [before / 2 + added for before, added in zip(old, new, strict=True)]
        self._estimate([abs(after - before) for before, after in zip(old, self.sums, strict=True)])

    def _trim(self, side: int, nodes: list[tuple[Real, Real]], rows: list[Sequence[Real]]) -> None:
        """Skip from now on the nodes beyond the last term that mattered on this side."""
        limits = [
            MP.ldexp(abs(total) / (self.high - self.low), -precision()) for total in self.sums
        ]
        for (distance, weight), row in zip(nodes[:0:-1], rows[:0:-1], strict=True):
            if any(abs(weight * value) > limit for value, limit in zip(row, limits, strict=True)):
                return
            self.nearest[side] = distance

    def _estimate(self, changes: list[Real]) -> None:
        """Once a few digits have settled, each halving multiplies them, by up to 2."""
        before, self.settled, self.errors = self.settled, [], []
        for k, (change, total) in enumerate(zip(changes, self.sums, strict=True)):
            bits = float(MP.mag(total) - MP.mag(change)) if change and total else 0.0
            self.settled.append(bits)
            if self.level < 3:
                change += abs(total)
            elif bits > 20:
                growth = 0.95 * min(2.0, bits / max(before[k], 1.0))
                change = MP.ldexp(change, -int(bits * max(growth - 1, 0)))
            self.errors.append(change)


def integrate(parts: Sequence[tuple[Integrand, Real, Real]], bits: int) -> list[Real]:
    """Add up integrals over finite ranges, each component to about 2^−bits of its panels' sizes.

    A panel that does not settle is halved. Nothing underflows, so the flank of a narrow peak
    keeps its panel from settling until the peak is resolved, unless other mass hides it.
    """
    deepest = max(5, bits.bit_length() - 1)
    panels = [_started(*part) for part in parts]
    while len(panels) < len(parts) + _MOST_SPLITS:
        columns = list(zip(*(panel.sums for panel in panels), strict=True))
        allowed = [MP.ldexp(MP.fsum(column, absolute=True), -bits) or 1 for column in columns]
        excesses = [
            max(error / limit for error, limit in zip(panel.errors, allowed, strict=True))
            for panel in panels
        ]
        if max(excesses) <= 1:
            return [MP.fsum(column) for column in columns]
        index = excesses.index(max(excesses))
        worst = panels[index]
        if worst.level < deepest:
            worst.refine()
        else:
            middle = (worst.low + worst.high) / 2
            panels[index : index + 1] = [
                _started(worst.integrand, worst.low, middle),
                _started(worst.integrand, middle, worst.high),
            ]
    raise ConvergenceError(
        "tanh-sinh quadrature did not converge; if a density has a kink or a narrow peak, "
        "name it in breakpoints"
    )


def reach(size: Callable[[Real], Real], start: Real, step: Real, limit: Real, bits: int) -> Real:
    """How far from start a decaying integrand matters, by doubling steps, up to a limit or None."""
    largest = size(start) * abs(step)
    for _ in range(200):
        if limit is not None and abs(step) >= abs(limit - start):
            return limit
        here = size(start + step) * abs(step)
        if here <= MP.ldexp(largest, -bits):
            near, far = step / 2, step
            for _ in range(3):
                middle = (near + far) / 2
                matters = size(start + middle) * abs(middle) > MP.ldexp(largest, -bits)
                near, far = (middle, far) if matters else (near, middle)
            return start + far
        largest, step = max(largest, here), 2 * step
    raise ConvergenceError("an integrand does not decay, so its integral may be infinite")


def _started(integrand: Integrand, low: Real, high: Real) -> _Panel:
    panel = _Panel(integrand, low, high)
    panel.refine()
    panel.refine()
    return panel
