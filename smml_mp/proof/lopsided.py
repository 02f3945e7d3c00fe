"""The digits of a value that would be exactly central, but for cut-points far out on one side.

With one spare cut-point at 1e9, the middle cell's mean is near 10^(−10^17): no precision can
resolve it as a difference. But it solves a linear equation, which has no cancellation.
"""

from collections.abc import Sequence

from flint import arb

from smml_mp.equations.system import System
from smml_mp.models.engine import Engine


def central_offset(engine: Engine, cuts: Sequence[arb]) -> tuple[bool, int, arb] | None:
    """For a root of a symmetric model: whether it is a cut-point or else a cell's mean that is
    almost central, its index, and a ball that holds its distance from the centre."""
    centre = engine.centre
    for sign in (1, -1):
        points = list(cuts) if sign > 0 else [2 * centre - x for x in cuts[::-1]]
        image = 2 * centre - points[0]
        size = next((j + 1 for j, x in enumerate(points[:-1]) if x.overlaps(image)), 0)
        if size:
            index = size // 2
            last = len(cuts) - size % 2
            return (
                bool(size % 2),
                index if sign > 0 else last - index,
                sign * _offset(engine, points, size),
            )
    return None


def _offset(engine: Engine, cuts: Sequence[arb], size: int) -> arb:
    """The first ``size`` cut-points, y, are nearly their own mirror image Ry.

    Taken alone they have G = (0, …, 0, e), as their last cell gains all that lies beyond, and Ry
    has G = (−e, 0, …, 0). So J·(y − Ry) = (e, 0, …, 0, e) for some J on a box that holds both.
    """
    core, centre = cuts[:size], engine.centre
    kept, beyond = (
        engine.marginal.cell(core[-1], cuts[size]),
        engine.marginal.cell(cuts[size], None),
    )
    # The mean value theorem for log q + aθ − ψ(θ), as the mass beyond is added bit by bit.
    share = (beyond.log_q - kept.log_q).exp()
    part, distance = share.union(arb(0)), beyond.mean - kept.mean
    shift = part / (1 + part) * distance
    variance = engine.family.assertion(kept.mean + shift).variance
    e = share / (1 + part) * (1 - (kept.below + shift) * (distance - shift) / variance)

    box = [x.union(2 * centre - y) for x, y in zip(core, core[::-1], strict=True)]
    system, right = System.at(engine, box), [arb(0)] * size
    right[0] += e
    right[-1] += e
    jacobian = system.jacobian()
    difference = jacobian.solve(right, jacobian.pivots())[size // 2]
    if size % 2:
        return arb(difference / 2)
    # The cell's mean is central when its ends are mirror images, and Lemma 4 gives its slope.
    middle = system.cells[size // 2]
    return arb(middle.right_rate * middle.above * difference)
