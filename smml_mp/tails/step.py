"""The step gain: I₁ at a root with n − 1 cut-points, less I₁ at a root with n.

Both are compared with a hybrid that has n − 1 cut-points: those of the longer root, except in a
window at one end. Its I₁ differs from the longer root's only in the window's cells, and from the
shorter root's only to second order in its G. docs/tails.md gives the argument.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import arb

from smml_mp.equations.system import System
from smml_mp.errors import ConvergenceError
from smml_mp.numbers.balls import dyadic, spread
from smml_mp.numbers.precision import precision, working
from smml_mp.proof.local import is_ordered
from smml_mp.solver.newton import Root
from smml_mp.studies.evaluate import extra_bits
from smml_mp.tails.gains import Merger
from smml_mp.tails.prover import Proved, Prover

_SAME = 2**-12
"""Cut-points of two roots that are this close, relative to their cells, are on one branch."""


@dataclass(frozen=True)
class _Window:
    """``cuts[start:stop]`` of the longer root give way to ``inside``, which has one fewer."""

    start: int
    stop: int
    inside: Root
    cancelled: int = 0
    """About how many bits the difference of the window's two costs loses."""


def step_gains(prover: Prover, shorter: Root, bits: int) -> Iterator[arb]:
    """Ever tighter balls that hold the step gain, aiming first at these bits; finitely many."""
    for more in extra_bits(prover.engines):
        goal = bits + more
        window = _window(prover.at(bits), shorter, 2 * goal // 3 + 24)
        proved = prover.at(goal + window.cancelled)
        with suppress(ConvergenceError):
            yield _step_gain(prover, proved, window)


def _window(proved: Proved, shorter: Root, depth: int) -> _Window:
    """The end at which the roots differ, as far in as the cells are within 2^depth of the last."""
    system, n = proved.system, len(proved.system.cuts)
    with working(proved.precision):
        images, centre, scales = [list(shorter.cuts)], system.engine.centre, system.scales()
        if centre is not None:
            images.append([(2 * centre - x).mid() for x in shorter.cuts[::-1]])
        for right in (True, False):
            cells = system.cells[::-1] if right else system.cells
            heights = [(cell.log_q - cells[0].log_q).mid() / math.log(2) for cell in cells]
            within = next((k for k, height in enumerate(heights) if height > depth), 0)
            if not within or n == 1:
                continue
            # A window of one cut-point is a plain merger, in which nothing cancels.
            size = max(within - 1, 1)
            start, stop = (n - size, n) if right else (0, size)
            cancelled = int(float(max(h.mid() for h in heights[:within]))) if size > 1 else 0
            outside = [*range(start), *range(stop, n)]
            for cuts in images:
                pairs = zip(outside, [*cuts[:start], *cuts[stop - 1 :]], strict=True)
                if all(abs(system.cuts[j] - x) < _SAME * scales[j] for j, x in pairs):
                    inside = Root(cuts[start : stop - 1], lost=shorter.lost)
                    return _Window(start, stop, inside, cancelled)
        least = min(cell.log_q.mid() for cell in system.cells)
        cancelled = depth if least < -depth else int(-float(least) / math.log(2))
    return _Window(0, n, shorter, cancelled)


def _step_gain(prover: Prover, proved: Proved, window: _Window) -> arb:
    system, start, stop = proved.system, window.start, window.stop
    before, after = system.cuts[:start], system.cuts[stop:]
    low, high = before[-1] if before else None, after[0] if after else None
    walls = None if low is None else low.mid(), None if high is None else high.mid()
    inside = window.inside
    if inside.cuts:
        goal = proved.precision / 2 + inside.conditioning + 16
        inside = prover.newton.converge(inside, goal, window=walls)
    with working(proved.precision):
        engine = system.engine
        part = System.at(engine, inside.cuts, low, high)
        hybrid = System(
            engine,
            [*before, *inside.cuts, *after],
            [*system.cells[:start], *part.cells, *system.cells[stop + 1 :]],
            [*system.assertions[:start], *part.assertions, *system.assertions[stop + 1 :]],
        )
        # A cut-point whose two cells are the longer root's has G = 0 exactly.
        touched = range(max(start - 1, 0), min(stop, len(hybrid.cuts)))
        gradient = [g if j in touched else arb(0) for j, g in enumerate(hybrid.gradient())]
        if inside.cuts:
            old = slice(start, stop + 1)
            cost = replace(
                system, cells=system.cells[old], assertions=system.assertions[old]
            ).cost()
            rise = part.cost() - cost
        else:
            merger = Merger.at(system, start)
            rise = merger.gain()
            for j in touched:
                if merger.heavy is system.cells[j + 1]:
                    change = merger.change_at(hybrid.cuts[j])
                    gradient[j] = change if j < start else -change
        return arb(rise - _relaxation(hybrid, gradient, touched))


def _relaxation(system: System, gradient: Sequence[arb], touched: range) -> arb:
    """What I₁ falls by from these cut-points to the root nearby; not finite if none is proved.

    Along the path on which G = t·g, the fall is ∫ t·gᵀ diag(r) J⁻¹ g dt. Interval Newton keeps
    the path in a box, and the integrand is enclosed over that box.
    """
    if not system.cuts:
        return arb(0)
    engine, jacobian = system.engine, system.jacobian()
    steps, grain = jacobian.solve(gradient, jacobian.pivots()), dyadic(1, -precision())
    radii = [
        (2 * (abs(step) + x.rad()) + grain * scale).abs_upper()
        for x, step, scale in zip(system.cuts, steps, system.scales(), strict=True)
    ]
    box = [x.mid() + spread(radius) for x, radius in zip(system.cuts, radii, strict=True)]
    if not is_ordered(engine, box):
        return arb.nan()
    jacobian = System.at(engine, box).jacobian()
    pivots = jacobian.pivots()
    steps = jacobian.solve(gradient, pivots)
    moves = zip(system.cuts, steps, radii, strict=True)
    if not all(pivot > 0 for pivot in pivots) or not all(abs(s) + x.rad() < r for x, s, r in moves):
        return arb.nan()
    terms = (engine.marginal.log_density(box[j]).exp() * gradient[j] * steps[j] for j in touched)
    return arb(sum(terms, arb(0)) / 2)
