"""The true values, as balls: at exact doubles, or at a root of G."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb

from smml_mp.checking.conditioning import Conditioning
from smml_mp.checking.quantities import BANDS, LENGTHS, OF_CELLS, Quantity
from smml_mp.equations.system import System
from smml_mp.errors import ConvergenceError, ProofError
from smml_mp.models.engine import Engines
from smml_mp.numbers.balls import INFINITY, accuracy, ball, spread
from smml_mp.numbers.decimals import Value
from smml_mp.numbers.precision import precision, working
from smml_mp.proof.local import Kind, certify
from smml_mp.proof.values import cell_values, length_values, lengths_at, point_values
from smml_mp.solver.methods import in_balls
from smml_mp.solver.newton import ROUGH, Root, snapped
from smml_mp.studies.certify import SECOND_CUT
from smml_mp.studies.evaluate import extra_bits


@dataclass(frozen=True)
class Reference:
    values: Mapping[Quantity, Sequence[Value]]
    system: System
    bits: int
    """The precision that the system was evaluated at."""
    kind: Kind | None = None
    """The kind of critical point, for the values at a root."""

    @cached_property
    def conditioning(self) -> Conditioning:
        with working(self.bits):
            lengths = [ball(self.values[q][0]) for q in LENGTHS[:2] if q in self.values]
            at_root, parameter = self.kind is not None, Quantity.PARAMETER in self.values
            return Conditioning.of(self.system, at_root, lengths, parameter)


@dataclass(frozen=True)
class Demand:
    """Which values are wanted, and about how many bits of them."""

    quantities: Collection[Quantity]
    bits: int
    is_met: Callable[[Reference], bool]


def at_doubles(engines: Engines, cuts: Sequence[float], demand: Demand) -> Reference:
    """The values at cut-points that are in order and inside the support."""
    points = list(map(Fraction, cuts))

    def evaluate(bits: int, length_bits: int, cut: float) -> Reference:
        with working(16 * -(-(bits + 32 + engines.guard_bits) // 16)):
            system = System.at(engines.balls(cut), list(map(arb, cuts))).sharpened()
            tree = point_values(engines, system, points) | {"cut_points": points}
            return _reference(engines, system, tree, demand.quantities, length_bits, cut)

    found = _settled(engines, evaluate, demand)
    if found is None:
        raise ConvergenceError(
            "could not enclose the true values at any precision tried; the cut-points may be too "
            "close together or too far out for this model"
        )
    return found


def at_root(engines: Engines, root: Root, demand: Demand) -> Reference:
    """The values at the root that Newton's method has come near, which is proved to be one."""
    prover = RootProver(engines, root, demand.quantities)
    found = _settled(engines, prover.evaluate, demand)
    if found is None:
        raise ProofError(
            "could not prove a root to compare with: its Jacobian is singular, or nearly, at every "
            "precision tried; --as-inputs needs no root"
        )
    return found


class RootProver:
    """Encloses one root at rising precisions, each time going on from the last."""

    def __init__(self, engines: Engines, root: Root, quantities: Collection[Quantity]) -> None:
        self._engines, self._root, self._quantities = engines, root, quantities

    def evaluate(self, bits: int, length_bits: int, cut: float) -> Reference | None:
        engines, n = self._engines, len(self._root.cuts)
        newton = replace(in_balls(engines), engine=lambda: engines.balls(cut))
        # The proof is itself one more Newton step.
        root = newton.converge(self._root, (bits + self._root.conditioning) / 2 + 24)
        with working(newton.bits(root, bits + 16 + n.bit_length())):
            self._root = root = snapped(root, newton.engine())
            found = certify(newton.engine, root.cuts, root.symmetric, arb(0))
            if found is None:
                self._root = replace(root, accuracy=min(root.accuracy, ROUGH))
                return None
            symmetry = engines.symmetry if found.symmetric else None
            system = (System.symmetric if symmetry else System.at)(newton.engine(), found.cuts)
            system, cuts = system.sharpened(), list[Value](found.cuts)
            if symmetry and n % 2:
                cuts[n // 2] = symmetry.mean
            jacobian = system.jacobian()
            tree = {
                "cut_points": cuts,
                "cells": cell_values(engines, system, [n // 2] if symmetry and n % 2 == 0 else []),
                "G": [Fraction(0)] * n,
                "jacobian": {name: getattr(jacobian, name) for name in BANDS},
            }
            reference = _reference(engines, system, tree, self._quantities, length_bits, cut)
            return replace(reference, kind=found.kind)


def _reference(
    engines: Engines,
    system: System,
    tree: Mapping[str, Any],
    wanted: Collection[Quantity],
    length_bits: int,
    cut: float,
) -> Reference:
    values = {Quantity.CUT_POINT: tree["cut_points"], Quantity.G: tree["G"]}
    values |= {quantity: tree["jacobian"][name] for name, quantity in BANDS.items()}
    for quantity in OF_CELLS[1:]:
        if quantity is not Quantity.PARAMETER or quantity in wanted:
            values[quantity] = [cell[quantity.value] for cell in tree["cells"]]
    if Quantity.Q in wanted:
        values[Quantity.Q] = [log_q.exp() for log_q in values[Quantity.LOG_Q]]
    if any(quantity in wanted for quantity in LENGTHS):
        lengths = length_values(engines, system, lengths_at(engines, length_bits, cut))
        values |= {quantity: [lengths[quantity.value]] for quantity in LENGTHS}
    return Reference(values, system, precision())


def _settled(
    engines: Engines, evaluate: Callable[[int, int, float], Reference | None], demand: Demand
) -> Reference | None:
    """Raise the precision until the demand is met, up to the engine's cap."""
    last, more_for_lengths = None, 0
    for more, cut in attempts(engines):
        length_bits = demand.bits + 12 + (more if engines.obstacle else more_for_lengths)
        found = evaluate(demand.bits + more, length_bits, cut)
        if engines.obstacle is not None:
            found, last = found and last and _spanning(found, last), found
        # The diagonal holds every rate and offset that the conditioning depends on.
        if found is None or not all(
            accuracy(ball(x)) > 20 for x in found.values[Quantity.J_DIAGONAL]
        ):
            continue
        if demand.is_met(found):
            return found
        # The lengths can cost far more than the cells, so they are the last to be blamed.
        cells_only = {q: column for q, column in found.values.items() if q not in LENGTHS}
        if demand.is_met(replace(found, values=cells_only)):
            more_for_lengths = min(2 * more_for_lengths + 32, more + 32)
    return None


def attempts(engines: Engines) -> Iterator[tuple[int, float]]:
    """Guard bits and subdivisions. Where nothing can be proved, successive subdivisions differ."""
    for attempt, more in enumerate(extra_bits(engines)):
        yield more, SECOND_CUT if engines.obstacle and attempt % 2 else 0.5


def _spanning(fine: Reference, coarse: Reference) -> Reference:
    """The finer values, each widened by its distance from the coarser."""

    def widened(value: Value, other: Value) -> Value:
        if isinstance(value, Fraction) or value is INFINITY:
            return value
        return value + spread(value.mid() - ball(other).mid())

    with working(fine.bits):
        values = {q: list(map(widened, row, coarse.values[q])) for q, row in fine.values.items()}
    return replace(fine, values=values)
