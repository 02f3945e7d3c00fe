"""The global claim of a certificate: proved, refuted, or unproved with a bound."""

import math
import numbers
import time
from contextlib import suppress
from typing import Any

from flint import arb

from smml_mp.errors import ConvergenceError, InputError, ProofError, excerpt
from smml_mp.models.engine import Engines
from smml_mp.numbers.decimals import rounded_up
from smml_mp.numbers.precision import working
from smml_mp.proof.atoms import tail_bound
from smml_mp.proof.global_minimum import GlobalProof
from smml_mp.solver.methods import in_balls
from smml_mp.solver.newton import ROUGH, Root
from smml_mp.solver.search import leaning_right
from smml_mp.studies.certify import Certified
from smml_mp.studies.compare import Refinable, is_better
from smml_mp.studies.job import Job
from smml_mp.studies.results import Solution, Status

DEFAULT_BUDGET = 600.0


def checked_budget(seconds: object) -> float:
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, numbers.Real)
        or not 0 < float(seconds) < math.inf
    ):
        raise InputError(
            f"the time budget must be a positive number of seconds, not {excerpt(seconds)}"
        )
    return float(seconds)


def refinable(engines: Engines, result: Certified) -> Refinable:
    return Refinable(engines, result.root, result.enclosure)


def start_proof(engines: Engines, most: int) -> GlobalProof | str:
    """A proof that has yet to run, or why there can be none."""
    if engines.obstacle is not None:
        return "the model has no local proof"
    if engines.length_diverges:
        return "I1 is infinite for every estimator"
    with working(96 + engines.guard_bits):
        tails = tail_bound(engines)
    return (
        "the model has no bound on its tails"
        if tails is None
        else GlobalProof(engines, tails, most)
    )


def beaten(job: Job, result: Certified, rival: Certified) -> Solution | None:
    """The result as a solution that says the rival is better, if it certainly is."""
    engines = job.engines
    if rival.values == result.values or not is_better(
        engines, refinable(engines, rival), refinable(engines, result)
    ):
        return None
    n = len(rival.root.cuts)
    which = (
        f"with fewer cut-points ({n})" if n < len(result.root.cuts) else "with as many cut-points"
    )
    sure = engines.obstacle is None and not engines.length_diverges
    claims = {
        "global": (Status.REFUTED if sure else Status.UNPROVED).value,
        "reason": f"An estimator {which} {'is' if sure else 'appears to be'} better.",
        "better": job.solution(rival).to_dict(),
    }
    return job.solution(result, claims)


def prove_best(job: Job, result: Certified, most: int, budget: float, keep: bool) -> Solution:
    """Try to prove that nothing with at most so many cut-points is better.

    A better estimator found on the way refutes a result that is to be kept, or else replaces it.
    """
    engines, deadline = job.engines, time.monotonic() + budget
    proof = start_proof(engines, most)
    claims: dict[str, Any] = {"global": Status.UNPROVED.value, "at_most": most}
    while isinstance(proof, GlobalProof):
        verdict = proof.run(refinable(engines, result).enclosure, deadline)
        if verdict.proved:
            return job.solution(result, claims | {"global": Status.PROVED.value})
        if verdict.better is None:
            claims |= {"gap": str(rounded_up(verdict.gap))} if verdict.gap.is_finite() else {}
            proof = verdict.stopped_by
        elif (rival := _descended(job, list(verdict.better))) and (
            refuted := beaten(job, result, rival)
        ):
            if keep:
                return refuted
            result = rival
    fewer = fewer_remark(most) + " " if len(result.root.cuts) < most else ""
    return job.solution(
        result, claims | {"reason": f"{fewer}The global minimum was not proved: {proof}."}
    )


def fewer_remark(n: int) -> str:
    return (
        f"Fewer than {n} cut-points appear to be better, so no estimator with {n} seems to exist."
    )


def _descended(job: Job, cuts: list[arb]) -> Certified | None:
    """The minimum near some cut-points. If there is none, a later round gives a closer start."""
    with suppress(ConvergenceError, ProofError):
        root = in_balls(job.engines).converge(Root(cuts), ROUGH, descend=True)
        return job.certified(leaning_right(job.engines, root))
    return None
