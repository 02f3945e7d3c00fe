"""The study of a tail: the columns, the step gain, the settled digits and the law."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from flint import arb

from smml_mp.errors import ConvergenceError, ProofError
from smml_mp.models.engine import Engines
from smml_mp.models.model import ModelSource, engines_of, load_model
from smml_mp.numbers.balls import ball
from smml_mp.numbers.decimals import Value, nearest
from smml_mp.numbers.precision import bits_for, working
from smml_mp.progress import report
from smml_mp.proof.values import Rounding, map_tree
from smml_mp.solver.methods import Method, choose_method, newton_for
from smml_mp.solver.newton import ROUGH, Root
from smml_mp.solver.search import Search
from smml_mp.studies.certify import SECOND_BITS, SECOND_CUT
from smml_mp.studies.evaluate import extra_bits
from smml_mp.studies.requests import DEFAULT_DIGITS, checked_count, checked_digits
from smml_mp.studies.results import Status, header
from smml_mp.tails.extrapolation import extrapolated_laws
from smml_mp.tails.gains import Merger
from smml_mp.tails.laws import exact_law
from smml_mp.tails.prover import Proved, Prover
from smml_mp.tails.result import Tail
from smml_mp.tails.settling import settling
from smml_mp.tails.step import step_gains

_BITS_FOR_A_ZERO = 900
"""A far tail can move a central cut-point off 0 by 10^(−10^100), so chasing one stops early."""


def tail(model: ModelSource, n: int, digits: int = DEFAULT_DIGITS, *, method: str = "auto") -> Tail:
    """How the cut-points, masses and gains of the best estimator found behave far out.

    >>> result = tail("normal-normal", n=16, digits=5)
    >>> result.to_dict()["step_gain"], result.laws[0].text
    ('3.4782e-382', '1.5000')
    """
    model = load_model(model)
    engines = engines_of(model)
    chosen, in_mpmath = choose_method(engines, method), method == Method.QUADRATURE
    digits, n = checked_digits(engines, digits, in_mpmath), checked_count(n)
    root = _best(engines, n)
    if in_mpmath:
        root = replace(root, accuracy=min(root.accuracy, ROUGH))
        root = newton_for(engines, chosen).converge(root, bits_for(digits) + 4)
    report(f"solving with {n - 1} cut-points, for the step gain")
    shorter = Search(engines, n - 1).best().best if n > 1 else Root([])
    figures = _checked_figures(engines, root, shorter, digits)

    settled, law = settling(engines, figures.proved, digits), exact_law(engines, digits)
    laws = [law] if law else extrapolated_laws(figures.proved, settled, digits) if settled else []
    reasons = [f"The digits are estimated: {figures.doubt}."] if figures.doubt else []
    if shorter is None:
        reasons.append(f"There is no step gain: no local minimum with {n - 1} was found.")
    elif figures.texts["step_gain"] is None:
        reasons.append("The step gain could not be enclosed at any precision tried.")
    document = header(model, n, digits, chosen) | figures.texts
    document |= {
        "settled_digits": list(settled.digits) if settled else [None] * n,
        "settled_against": settled and settled.count,
        "laws": [law.to_dict() for law in laws],
        "certificate": {
            "digits": (Status.ESTIMATED if figures.doubt else Status.PROVED).value,
            "kind": figures.proved.enclosure.kind.value,
            "global": Status.UNPROVED.value,
            **({"reason": " ".join(reasons)} if reasons else {}),
        },
    }
    return Tail(model, document, tuple(laws))


def _best(engines: Engines, n: int) -> Root:
    found = Search(engines, n).best()
    if found.best is not None:
        return found.best
    message = f"no local minimum with {n} cut-points was found"
    if found.fewer is not None:
        message += f": fewer appear to be better, and the best found has {len(found.fewer.cuts)}"
    raise ConvergenceError(message)


@dataclass(frozen=True)
class _Figures:
    """The columns and the step gain as text, and why their digits are in doubt, if they are."""

    texts: dict[str, Any]
    doubt: str | None
    proved: Proved = field(compare=False)


def _checked_figures(engines: Engines, root: Root, shorter: Root | None, digits: int) -> _Figures:
    """Where the balls prove nothing, two precisions and subdivisions have to agree."""
    last = _figures(Prover(engines, root), shorter, digits, 0)
    if engines.obstacle is None:
        return last
    for attempt in range(1, 4):
        report("checking the digits at a second precision and a second subdivision")
        prover = Prover(engines, root, SECOND_CUT if attempt % 2 else 0.5)
        again = _figures(prover, shorter, digits, attempt * SECOND_BITS)
        if again.texts == last.texts:
            return replace(again, doubt="; ".join(filter(None, [engines.obstacle, again.doubt])))
        last = again
    raise ConvergenceError(
        "the digits differ from one precision and subdivision to the next; if a density has a "
        "kink or a narrow peak, name it in breakpoints"
    )


def _figures(prover: Prover, shorter: Root | None, digits: int, guard: int) -> _Figures:
    bits = bits_for(digits) + 24 + guard
    # The gain of a light cell can lose a third of its bits. Where bits are cheap, allow for that.
    spare = bits // 2 if prover.engines.has_closed_form else 0
    for more in extra_bits(prover.engines):
        proved = prover.at(bits + spare + more)
        report("working out the gains")
        texts, rounding = _rounded(_columns(prover.engines, proved), digits, bits + more)
        if not rounding.doubts or (more > _BITS_FOR_A_ZERO and rounding.only_borderline()):
            break
    if not rounding.only_borderline():
        raise ProofError(
            f"could not get {digits} digits at any precision tried: {rounding.reason()}"
        )
    steps = () if shorter is None else step_gains(prover, shorter, bits)
    step = next(filter(None, (nearest(gain, digits) for gain in steps)), None)
    return _Figures(texts | {"step_gain": step and str(step)}, rounding.reason(), proved)


def _columns(engines: Engines, proved: Proved) -> dict[str, list[Value | None]]:
    system, n = proved.system, len(proved.system.cuts)
    cuts: list[Value | None] = list(system.cuts)
    if proved.enclosure.symmetric and engines.symmetry and n % 2:
        cuts[n // 2] = engines.symmetry.mean
    with working(proved.precision):
        pairs, ten = list(pairwise(map(ball, cuts))), arb(10).log()
        gains = [Merger.at(system, j).gain() for j in range(n)]
        return {
            "cut_points": cuts,
            "distances": [None, *(b - a for a, b in pairs)],
            "ratios": [None, *(b / a if a > 0 or a < 0 else None for a, b in pairs)],
            "log10_q": [cell.log_q / ten for cell in system.cells],
            "gains": list(gains),
            "log10_gains": [gain.log() / ten if gain > 0 else None for gain in gains],
        }


def _rounded(columns: dict[str, Any], digits: int, bits: int) -> tuple[dict[str, Any], Rounding]:
    rounding = Rounding()

    def text(value: Value | None, name: str) -> str | None:
        if value is None:
            return None
        # The thousands of bits that fixed an exponent would only slow the rounding.
        with working(bits + 64):
            return rounding.text(+value, digits, name)

    return map_tree(text, columns), rounding
