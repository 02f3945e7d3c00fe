"""Proving a saved solution again, from its contents alone."""

import json
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smml_mp.errors import ConvergenceError, InputError, ProofError, excerpt
from smml_mp.files import read_text
from smml_mp.models.definition import CALLABLE
from smml_mp.models.model import load_model
from smml_mp.numbers import exact
from smml_mp.numbers.balls import ball
from smml_mp.numbers.decimals import Rounded
from smml_mp.numbers.precision import bits_for, working
from smml_mp.progress import report
from smml_mp.proof.local import is_ordered
from smml_mp.solver.newton import Root
from smml_mp.studies.certify import Certified, candidate_bits, certify_digits, default_box_digits
from smml_mp.studies.compare import excess_over, is_better
from smml_mp.studies.job import Job
from smml_mp.studies.optimality import DEFAULT_BUDGET, checked_budget, refinable, start_proof
from smml_mp.studies.results import FORMAT, Solution, Status

_MOST_BYTES = 500_000_000
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Verification:
    """What ``verify`` found."""

    faults: tuple[str, ...]
    solutions: tuple[Solution, ...]
    """Those that were confirmed."""

    @property
    def passed(self) -> bool:
        return not self.faults


class _Fault(Exception):
    """Something in a solution is false, or is not as it would have been written."""


def verify(
    source: Solution | Mapping[str, Any] | str | os.PathLike[str],
    *,
    time_budget: float = DEFAULT_BUDGET,
) -> Verification:
    """Work out every value and claim of each solution in a file again, and compare.

    The budget is for each global claim; if it runs out, that is a ``ProofError`` and no fault.
    """
    budget, document = checked_budget(time_budget), _document(source)
    saved = list(_solutions(document, "", 0))
    if not saved:
        raise InputError(
            "no solution is in this file: verify reads the JSON of solve, table, minima and sweep"
        )
    faults: list[str] = []
    confirmed: list[tuple[Job, Certified, Mapping[str, Any]]] = []
    for place, solution in saved:
        report(f"verifying solution {len(confirmed) + 1} of {len(saved)}")
        try:
            job, result = _confirm(solution, budget)
            if "gap" in solution:
                _confirm_gap(job, result, solution["gap"], confirmed)
            confirmed.append((job, result, solution))
        except _Fault as fault:
            faults += [f"{place}{text}" for text in fault.args]
    solutions = (
        Solution(job.model, json.loads(json.dumps(solution))) for job, _, solution in confirmed
    )
    return Verification(tuple(faults[:_MOST_FAULTS]), tuple(solutions))


def _document(source: object) -> Mapping[str, Any]:
    if isinstance(source, Solution):
        return source.to_dict()
    if isinstance(source, str | os.PathLike):
        text = read_text(Path(source), _MOST_BYTES)
        try:
            source = json.loads(text, object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{source} is not JSON, as --format json saves it: {str(error)[:200]}"
            ) from None
    if not isinstance(source, Mapping) or "format" not in source:
        raise InputError(f'this is not a saved result: it has no "format": "{FORMAT}"')
    if source["format"] != FORMAT:
        raise InputError(
            f"the format {excerpt(source['format'])} is not one that this release reads"
        )
    return source


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader could take the first of two values for a key, while the second was verified."""
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("a key is given twice")
    return table


def _solutions(value: Any, place: str, depth: int) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if isinstance(value, Mapping) and ("certificate" in value or "cut_points" in value):
        if "jacobian" not in value or "kind" in str(value.get("certificate")):
            yield place, value
    elif isinstance(value, Mapping) and depth < 6:
        for key, item in value.items():
            yield from _solutions(item, f"{place}{key}.", depth + 1)
    elif isinstance(value, list) and depth < 6:
        for k, item in enumerate(value):
            yield from _solutions(item, f"{place.rstrip('.')}[{k}].", depth + 1)


def _confirm(
    saved: Mapping[str, Any], budget: float, nested: bool = False
) -> tuple[Job, Certified]:
    if json.dumps(CALLABLE) in json.dumps(saved.get("model"), default=str):
        raise InputError(
            "the model has a Python callable, which a file cannot hold, so it cannot be verified"
        )
    try:
        claims = saved["certificate"]
        if not isinstance(saved["model"], Mapping):
            raise _Fault("model: it must be given in full")
        job = Job(load_model(saved["model"]), saved["digits"], "auto")
        job.method = Job(job.model, 1, saved["method"]).method
        result = _prove_again(job, claims["enclosures"])
        if "better" in claims and nested:
            raise _Fault("certificate.better: it is nested too deep")
        kept = {key: claims[key] for key in ("global", "at_most", "gap", "better") if key in claims}
        needs_reason = kept["global"] != Status.PROVED
        expected = job.solution(result, kept | ({"reason": ""} if needs_reason else {})).to_dict()
    except (KeyError, TypeError, IndexError) as error:
        what = (
            f"{error} is missing" if isinstance(error, KeyError) else "an entry has the wrong type"
        )
        raise _Fault(f"the solution is incomplete: {what}") from None
    except (InputError, ConvergenceError, ProofError) as error:
        raise _Fault(f"the solution does not hold: {error}") from None
    # A reason is prose, which may be reworded between releases.
    if "reason" in expected["certificate"] and isinstance(claims.get("reason"), str):
        expected["certificate"]["reason"] = claims["reason"]
    if faults := list(_differences({key: saved.get(key) for key in expected}, expected, "")):
        raise _Fault(*faults)
    _confirm_global(job, result, claims, budget)
    return job, result


def _prove_again(job: Job, enclosures: Any) -> Certified:
    """The root near the saved enclosures, with enclosures of as many digits."""
    engines = job.engines
    exact.count(len(enclosures), "n", exact.MAX_CUT_POINTS, least=0)
    ends = [(Rounded.parse(low), Rounded.parse(high)) for low, high in enclosures]
    if any(abs(low.exponent) > 2 * exact.POINT_DECADES for low, _ in ends):
        raise _Fault("certificate.enclosures: a cut-point is past the limit")
    least = default_box_digits(job.digits)
    inexact = (low.neighbours()[1] for low, high in ends if low != high)
    digits = max((len(str(Rounded(abs(middle.mantissa), 0))) for middle in inexact), default=least)
    if not least <= digits <= least + 10_000:
        raise _Fault("certificate.enclosures: they do not have the digits that they should")
    cuts = [low.ball().mid() for low, _ in ends]
    with working(bits_for(digits) + 64):
        engine = engines.balls()
        if not is_ordered(engine, cuts):
            raise _Fault("certificate.enclosures: they are not in order inside the support")
    accuracy = min(
        bits_for(digits) - engines.cancelled_bits - 24, candidate_bits(engines, job.digits)
    )
    return certify_digits(engines, Root(cuts, accuracy=max(accuracy, 0)), job.digits, digits)


def _differences(saved: Any, expected: Any, place: str) -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(saved, Mapping):
        for key in dict.fromkeys([*expected, *saved]):
            name = f"{place}.{key}" if place else key
            if key not in expected:
                yield f"{name}: it does not belong here"
            else:
                yield from _differences(saved.get(key), expected[key], name)
    elif isinstance(expected, list) and isinstance(saved, list) and len(saved) == len(expected):
        for k, pair in enumerate(zip(saved, expected, strict=True)):
            yield from _differences(*pair, f"{place}[{k}]")
    elif saved is None:
        yield f"{place}: it is missing"
    elif type(saved) is not type(expected) or saved != expected:
        given, right = str(saved), str(expected)
        same = next((k for k, (a, b) in enumerate(zip(given, right, strict=False)) if a != b), 0)
        start = same - 20 if same > 40 else 0
        given, right = ("..." * (start > 0) + text[start:] for text in (given, right))
        yield f"{place}: the file has {excerpt(given)}, but it is {excerpt(right)}"


def _confirm_global(job: Job, result: Certified, claims: Mapping[str, Any], budget: float) -> None:
    engines, status, n = job.engines, claims["global"], len(result.root.cuts)
    sure = engines.obstacle is None and not engines.length_diverges
    shapes: dict[str, list[set[str]]] = {
        "proved": [{"at_most"}],
        "refuted": [{"better"}] if sure else [],
        "unproved": [set(), {"at_most"}, {"at_most", "gap"}, *([] if sure else [{"better"}])],
    }
    if {"at_most", "gap", "better"} & set(claims) not in shapes.get(str(status), []):
        raise _Fault(
            f"certificate.global: the rest of the certificate does not fit {excerpt(status)}"
        )
    if "better" in claims:
        _confirm_better(job, result, claims["better"], budget)
        return
    try:
        most = exact.count(claims.get("at_most", n), "at_most", exact.MAX_CUT_POINTS, least=n)
        gap = exact.point(claims["gap"], "gap") if "gap" in claims else None
    except InputError as error:
        raise _Fault(f"certificate: {error}") from None
    if status == Status.UNPROVED and gap is None:
        return
    proof = start_proof(engines, most)
    if isinstance(proof, str) or (gap is not None and gap <= 0):
        raise _Fault("certificate.global: no such claim can be proved for this model")
    deadline, root = time.monotonic() + budget, refinable(engines, result)
    with working(128):
        enough = None if gap is None else ball(gap).lower()
    while not (verdict := proof.run(root.enclosure, deadline, enough)).proved:
        if enough is not None and verdict.gap <= enough:
            return
        if verdict.better is None:
            raise ProofError(
                f"the global claim was neither confirmed nor refuted: {verdict.stopped_by}; "
                "try a larger time budget"
            )
        if enough is None or (verdict.lead is not None and verdict.lead > enough):
            raise _Fault("certificate.global: it is false, as there is a better estimator")


def _confirm_better(job: Job, result: Certified, better: Any, budget: float) -> None:
    if not isinstance(better, Mapping):
        raise _Fault("certificate.better: it is not a solution")
    try:
        other, rival = _confirm(better, budget, nested=True)
    except _Fault as fault:
        raise _Fault(*(f"certificate.better.{text}" for text in fault.args)) from None
    engines = job.engines
    comparable = other.model == job.model and len(rival.root.cuts) <= len(result.root.cuts)
    if not (
        comparable and is_better(engines, refinable(engines, rival), refinable(engines, result))
    ):
        raise _Fault("certificate.better: it is not a better estimator of this model")


def _confirm_gap(
    job: Job,
    result: Certified,
    gap: object,
    earlier: list[tuple[Job, Certified, Mapping[str, Any]]],
) -> None:
    """The gap of a listed minimum, to the first in the list."""
    right: str | None = "0"
    if earlier:
        if earlier[0][0].model != job.model:
            raise _Fault("gap: the first solution is of another model")
        this, first = (refinable(job.engines, r) for r in (result, earlier[0][1]))
        right = excess_over(job.engines, this, first, job.digits)
    if gap != right or str(gap).startswith("-"):
        raise _Fault(f"gap: the file has {excerpt(gap)}, but it is {excerpt(right)}")
