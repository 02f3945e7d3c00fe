"""Which of two roots has the smaller I₁, and by how much, in ball arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb

from smml_mp.equations.system import System
from smml_mp.errors import ProofError
from smml_mp.models.engine import Engines
from smml_mp.numbers.balls import accuracy
from smml_mp.numbers.decimals import nearest
from smml_mp.numbers.precision import bits_for, working
from smml_mp.proof.local import Enclosure, certify
from smml_mp.solver.methods import in_balls, most_extra_bits
from smml_mp.solver.newton import Root


class Refinable:
    """A proved root, which can be enclosed as tightly as anyone likes."""

    def __init__(self, engines: Engines, root: Root, known: Enclosure) -> None:
        self._engines, self._root, self._known = engines, root, known

    def enclosure(self, bits: int) -> Sequence[arb]:
        """Balls that hold the root to about this many bits."""
        if all(accuracy(x) >= bits + self._engines.guard_bits for x in self._known.cuts):
            return self._known.cuts
        newton, more = in_balls(self._engines), 0
        while more <= most_extra_bits(self._engines):
            root = self._root = newton.converge(self._root, (bits + more) / 2 + 32)
            with working(newton.bits(root, bits + more + 16)):
                found = certify(newton.engine, root.cuts, root.symmetric, arb(0))
                if found is not None and self._known.is_only_root(found.cuts):
                    return found.cuts
            self._root, more = replace(root, accuracy=min(root.accuracy, bits / 2)), 2 * more + 32
        raise ProofError("a root could not be enclosed more tightly")

    def cost(self, bits: int) -> arb:
        """I₁ − C."""
        cuts = self.enclosure(bits)
        with working(in_balls(self._engines).bits(self._root, bits + 16)):
            return arb(System.at(self._engines.balls(), cuts).cost())


def _differences(engines: Engines, one: Refinable, other: Refinable, bits: int) -> Iterator[arb]:
    most = bits + most_extra_bits(engines) // 4
    while bits <= most:
        costs = one.cost(bits), other.cost(bits)
        with working(bits + 64):
            difference = costs[0] - costs[1]
        yield difference
        bits *= 2


def is_better(engines: Engines, one: Refinable, other: Refinable) -> bool:
    """Whether the first is certainly better; False too if they cannot be told apart."""
    signed = (d for d in _differences(engines, one, other, 64) if d < 0 or d > 0)
    return bool(next(signed, arb(0)) < 0)


def excess_over(engines: Engines, one: Refinable, other: Refinable, digits: int) -> str | None:
    """I₁ of the first less that of the second, correctly rounded; None if it is too small."""
    differences = _differences(engines, one, other, bits_for(digits) + 64)
    return next((str(rounded) for d in differences if (rounded := nearest(d, digits))), None)
