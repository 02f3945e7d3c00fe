"""From a root that Newton found to digits that are proved, or else estimated and said to be."""

from dataclasses import dataclass, replace
from typing import Any

from flint import arb

from smml_mp.equations.system import System
from smml_mp.errors import ConvergenceError, ProofError
from smml_mp.models.catalogue import NamedFamily
from smml_mp.models.engine import Engines, Symmetry
from smml_mp.models.families.normal import Normal
from smml_mp.numbers.balls import accuracy, ball, magnitude, spread
from smml_mp.numbers.decimals import Value
from smml_mp.numbers.precision import bits_for, precision, working
from smml_mp.progress import report
from smml_mp.proof.local import Enclosure, Kind, certify
from smml_mp.proof.lopsided import central_offset
from smml_mp.proof.values import LENGTHS, Rounding, cell_values, length_values, lengths_at
from smml_mp.solver.methods import in_balls, most_extra_bits
from smml_mp.solver.newton import ROUGH, Root, snapped

SECOND_CUT, SECOND_BITS = 0.4375, 24
"""The other subdivision and the higher precision by which estimated digits are checked."""

_UNCUT = Enclosure([], Kind.LOCAL_MINIMUM, True, [], [])
"""With no cut-points there is nothing to prove."""


@dataclass(frozen=True)
class Certified:
    """A root with its values as text."""

    root: Root
    enclosure: Enclosure
    values: dict[str, Any]
    """The JSON of the cut-points, the cells and the lengths."""
    enclosures: dict[str, Any]
    """The JSON of the certificate's enclosures."""
    doubt: str | None
    """Why the digits are only estimated, if they are."""


def default_box_digits(digits: int) -> int:
    """The digits of the cut-points' enclosures: enough to start Newton from again."""
    return max(digits + 3, 20)


def candidate_bits(engines: Engines, digits: int) -> int:
    """How accurate a candidate has to be: the proof is itself one more Newton step."""
    return bits_for(default_box_digits(digits)) // 2 + (40 if engines.has_closed_form else 14)


def borderline_bits(engines: Engines) -> int:
    """The extra bits spent on a value that may be exactly 0 or a tie, before saying so."""
    if engines.has_closed_form:
        return most_extra_bits(engines)
    return 224 if engines.obstacle is None else 0


def certify_digits(
    engines: Engines, root: Root, digits: int, box_digits: int | None = None
) -> Certified:
    """Raise the precision until every digit is certain, up to a cap."""
    last = _enclose(engines, root, digits, box_digits, 0, 0.5)
    if engines.obstacle is None:
        return last
    for attempt in range(1, 4):
        report("checking the digits at a second precision and a second subdivision")
        cut = SECOND_CUT if attempt % 2 else 0.5
        again = _enclose(engines, last.root, digits, box_digits, attempt * SECOND_BITS, cut)
        if (again.values, again.enclosure.kind) == (last.values, last.enclosure.kind):
            return replace(again, doubt="; ".join(filter(None, [engines.obstacle, again.doubt])))
        last = again
    raise ConvergenceError(
        "the digits differ from one precision and subdivision to the next; if a density has a "
        "kink or a narrow peak, name it in breakpoints"
    )


def _enclose(
    engines: Engines, root: Root, digits: int, box_digits: int | None, more: int, cut: float
) -> Certified:
    newton = replace(in_balls(engines), engine=lambda: engines.balls(cut))
    box, more_for_lengths = box_digits or default_box_digits(digits), more
    most, patience = more + most_extra_bits(engines), more + borderline_bits(engines)
    while True:
        last_try = more >= most
        goal = bits_for(box) + 16 + len(root.cuts).bit_length() + more
        root = newton.converge(
            root, candidate_bits(engines, box - 3) + more / 2 + root.conditioning // 16 * 8
        )
        report(f"proving {digits} digits of {len(root.cuts)} cut-points")
        with working(newton.bits(root, goal)):
            root = snapped(root, newton.engine())
            found: Enclosure | None = _UNCUT
            if root.cuts:
                # Ten units in the last place, so that the decimal enclosures lie inside the box.
                found = certify(newton.engine, root.cuts, root.symmetric, arb(10) ** (2 - box))
            if found is not None:
                # Lengths that are integrals get more bits only when they are seen to need them.
                length_bits = (
                    bits_for(digits)
                    + 20
                    + (more if engines.has_closed_entropy else more_for_lengths)
                )
                if not isinstance(engines.definition.family, NamedFamily):
                    # At the cells' own precision, the lengths can share their interpolants.
                    length_bits = max(length_bits, precision() - engines.guard_bits)
                lengths = lengths_at(engines, length_bits, cut)
                result, rounding = _round(engines, root, found, lengths, digits, box, cut)
                if not rounding.doubts and not _holds_printed_box(found, box):
                    raise ProofError("the decimal enclosures are not inside the proved box")
                if not rounding.doubts or (more >= patience and rounding.only_borderline()):
                    return result
                if any(name in LENGTHS for name, _, _ in rounding.doubts):
                    if not lengths[0].is_finite() and more_for_lengths > 64:
                        raise ProofError("the integral for I0 could not be bounded")
                    more_for_lengths = 2 * more_for_lengths + 32
        if last_try and found is not None:
            raise ProofError(
                f"could not get {digits} digits at any precision tried: {rounding.reason()}"
            )
        if last_try:
            raise ProofError(
                "could not prove that there is a root here: its Jacobian is nearly singular at "
                "every precision tried, as at a change of branch; try other parameters or a start"
            )
        if found is None:
            root = replace(root, accuracy=min(root.accuracy, ROUGH))
            box = box_digits or max(box, default_box_digits(digits) + more // 4)
        # A tiny value's digits need those of its logarithm, which a normal tail makes about x².
        farthest = max(map(magnitude, root.cuts), default=0) if found and engines.symmetry else 0
        more = min(max(2 * more + 32, int(max(2 * farthest, 0))), most)


def _holds_printed_box(enclosure: Enclosure, digits: int) -> bool:
    """Whether the box with no other root holds the printed one, which reaches 1.5 units further."""
    stretch = 1 + spread(2 * arb(10) ** (1 - digits))
    return enclosure.is_only_root([x * stretch for x in enclosure.cuts])


def _round(
    engines: Engines,
    root: Root,
    enclosure: Enclosure,
    lengths: tuple[arb, arb],
    digits: int,
    box: int,
    cut: float,
) -> tuple[Certified, Rounding]:
    n, symmetry = len(enclosure.cuts), engines.symmetry if enclosure.symmetric else None
    system_at = System.symmetric if symmetry and n else System.at
    system = system_at(engines.balls(cut), enclosure.cuts).sharpened()
    cuts: list[Value] = list(enclosure.cuts)
    if symmetry and n % 2:
        cuts[n // 2] = symmetry.mean
    cells = cell_values(engines, system, [n // 2] if symmetry and n % 2 == 0 else [])
    if engines.symmetry and not symmetry:
        _resolve_centre(engines.symmetry, system, cuts, cells)
    tree: dict[str, Any] = {
        "cut_points": cuts,
        "cells": cells,
        **length_values(engines, system, lengths),
    }
    rounding = Rounding()
    values = rounding.tree(tree, digits)
    enclosures = {
        "enclosures": [rounding.bounds(x, box, f"cut_points[{j}]") for j, x in enumerate(cuts)],
        "cell_enclosures": [
            {
                key: rounding.bounds(cell[key], digits + 1, f"cells[{k}].{key}")
                for key in ("log_q", "theta")
            }
            for k, cell in enumerate(cells)
        ],
        "excess_enclosure": rounding.bounds(tree["excess"], digits + 1, "excess"),
    }
    return Certified(root, enclosure, values, enclosures, rounding.reason()), rounding


def _resolve_centre(
    symmetry: Symmetry, system: System, cuts: list[Value], cells: list[dict[str, Value]]
) -> None:
    """Replace the central value of a root that is symmetric but for its far tail."""
    engine = system.engine
    middles = [*system.cuts, *(cell.mean for cell in system.cells)]
    known = min(accuracy(x - engine.centre) for x in middles)
    found = central_offset(engine, system.cuts) if known < precision() * 3 // 4 else None
    if found is None or accuracy(found[2]) <= known:
        return
    is_cut, index, offset = found
    if is_cut:
        cuts[index] = engine.centre + offset
        return
    # dθ/dμ is 1/variance; and ω is the mean for the normal family, and θ for the other.
    variance = engine.family.assertion(engine.centre + offset.union(arb(0))).variance
    mean, theta = engine.centre + offset, ball(symmetry.theta) + offset / variance
    omega = mean if isinstance(engine.family, Normal) else theta
    cells[index] |= {"mean": mean, "theta": theta, "parameter": omega}
