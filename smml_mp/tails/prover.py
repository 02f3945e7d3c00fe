"""A proved root, sharp enough for the masses of its cells and not just for their logarithms."""

from dataclasses import dataclass, replace

from flint import arb

from smml_mp.equations.system import System
from smml_mp.errors import InputError, ProofError
from smml_mp.models.engine import Engines
from smml_mp.numbers.balls import magnitude
from smml_mp.numbers.precision import bits_for, precision, working
from smml_mp.progress import report
from smml_mp.proof.local import Enclosure, certify
from smml_mp.solver.methods import in_balls, most_extra_bits
from smml_mp.solver.newton import ROUGH, Root, snapped

_MOST_EXPONENT_DIGITS = 10_000


@dataclass(frozen=True)
class Proved:
    """The cells of a true root of G, in balls."""

    enclosure: Enclosure
    system: System
    bits: int
    """The accuracy that was asked for."""
    precision: int
    """The working precision at which to use the system."""


class Prover:
    """Encloses one root ever more tightly, keeping the work done so far."""

    def __init__(self, engines: Engines, root: Root, cut: float = 0.5) -> None:
        self.engines, self.root = engines, root
        self.newton = replace(in_balls(engines), engine=lambda: engines.balls(cut))
        self._last: Proved | None = None
        self._more, self._exponent_bits = 0, self._size_of_log_q()

    def _size_of_log_q(self) -> int:
        """Each bit of log q before the point is one more that q's mantissa needs."""
        cuts = self.root.cuts
        with working(self.newton.bits(self.root, 2 * ROUGH)):
            marginal = self.newton.engine().marginal
            ends = marginal.cell(None, cuts[0]), marginal.cell(cuts[-1], None)
            logs = [cell.log_q.mid() for cell in ends if cell.log_q.is_finite()]
            size = int(max([0.0, *map(magnitude, logs)]))
        if size > bits_for(_MOST_EXPONENT_DIGITS):
            raise InputError(
                f"with {len(cuts):,} cut-points the exponent of the last gain is past the limit of "
                f"{_MOST_EXPONENT_DIGITS:,} digits; use fewer cut-points"
            )
        return size

    def at(self, bits: int) -> Proved:
        """The root, with each q to about this many bits."""
        if self._last is not None and self._last.bits >= bits:
            return self._last
        newton, n, most = self.newton, len(self.root.cuts), most_extra_bits(self.engines)
        while True:
            goal = bits + self._exponent_bits + n.bit_length() + 16 + self._more
            # The proof is itself a Newton step, which doubles the candidate's bits.
            root = newton.converge(self.root, (goal + self.root.conditioning) / 2 + 16)
            report(f"proving {n} cut-points at {goal * 0.3:.0f} digits")
            with working(newton.bits(root, goal)):
                self.root = root = snapped(root, newton.engine())
                found = certify(newton.engine, root.cuts, root.symmetric, arb(0))
                if found is not None:
                    system_at = System.symmetric if found.symmetric else System.at
                    system = system_at(newton.engine(), found.cuts).sharpened()
                    self._last = Proved(found, system, bits, precision())
                    return self._last
            if self._more >= most:
                raise ProofError(
                    f"could not prove that there is a root with {n} cut-points: its Jacobian is "
                    "singular, or nearly, at every precision tried, as at a change of branch"
                )
            self.root = replace(root, accuracy=min(root.accuracy, ROUGH))
            self._more = min(2 * self._more + 32, most)
