"""Roots of G for a model whose I₁ is infinite.

The finite part of I₁ then tends to fall without end as the outermost cut-point recedes, so there
is seldom a minimum. G still has roots, with thin cells around the root for one cut-point.
"""

from contextlib import suppress

from smml_mp.equations.system import System
from smml_mp.errors import ConvergenceError
from smml_mp.models.engine import Engines
from smml_mp.numbers.balls import magnitude
from smml_mp.numbers.precision import working
from smml_mp.solver.methods import in_balls
from smml_mp.solver.newton import ROUGH, Root


def critical_point(engines: Engines, n: int) -> Root | None:
    """A root with n cut-points, of whatever kind."""
    newton, symmetric = in_balls(engines), engines.symmetry is not None
    with working(newton.bits(Root([]), 2 * ROUGH)):
        engine = engines.balls()
        start = engine.centre.mid() if symmetric else engines.landmarks[len(engines.landmarks) // 2]
    with suppress(ConvergenceError):
        (x,) = newton.converge(Root([start], symmetric), ROUGH, most_steps=30).cuts
        with working(newton.bits(Root([]), 2 * ROUGH)):
            system = System.at(engine, [x])
            cell, code = system.cells[1], system.assertions[1]
            # Corollary 2: a thin cell at x has the q for which its code is as short there.
            divergence = engine.family.phi(x) - code.phi + code.theta * cell.below
            width = ((-divergence).exp() / cell.left_rate).mid()
            lost = int(min(max(0, magnitude(code.variance.sqrt() / width)), newton.most_lost))
        with working(newton.bits(Root([], lost=lost), 2 * ROUGH)):
            cuts = [(x + width * (j - (n - 1) / 2)).mid() for j in range(n)]
        return newton.converge(Root(cuts, symmetric, lost=lost), ROUGH, most_steps=40)
    return None
