"""solve, evaluate, table and minima."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from smml_mp.errors import InputError, excerpt
from smml_mp.frontends import options
from smml_mp.frontends.cli import NO_RESULT
from smml_mp.frontends.formats import evaluation_report, solution_report, solutions_report
from smml_mp.frontends.report import Table
from smml_mp.studies.evaluate import evaluate
from smml_mp.studies.minima import INCOMPLETE, minima
from smml_mp.studies.requests import checked_count
from smml_mp.studies.results import FORMAT, Solution, Status
from smml_mp.studies.solve import solve, table

_global_option = click.option(
    "--global",
    "prove_global",
    is_flag=True,
    help="Prove that no estimator with at most N cut-points is better.",
)


def _status(solutions: Sequence[Solution], prove_global: bool) -> int:
    missed = (solution.certificate.global_ is not Status.PROVED for solution in solutions)
    return NO_RESULT if prove_global and any(missed) else 0


@click.command("solve")
@options.model_argument
@options.count_option
@click.option("--start", metavar="A1,A2,...", help="Go to the critical point near these.")
@click.option("--tolerance", metavar="EPS", help="In place of -n: stop when one more gains less.")
@_global_option
@options.budget_option
@options.set_option
@options.digits_option
@options.method_option
@options.format_option
@options.output_option
def solve_command(
    model: str,
    n: int | None,
    start: str | None,
    tolerance: str | None,
    prove_global: bool,
    time_budget: float,
    settings: tuple[str, ...],
    digits: int,
    method: str,
    style: str | None,
    output: Path | None,
) -> int:
    """The estimator with N cut-points, and its certificate."""
    solution = solve(
        options.model_from(model, settings),
        n,
        digits,
        start=start,
        method=method,
        tolerance=tolerance,
        prove_global=prove_global,
        time_budget=time_budget,
    )
    options.emit(solution.to_dict, lambda: solution_report(solution), style, output)
    return _status([solution], prove_global)


@click.command("evaluate")
@options.model_argument
@click.option("--at", required=True, metavar="A1,A2,...", help="The cut-points, taken exactly.")
@options.set_option
@options.digits_option
@options.method_option
@options.format_option
@options.output_option
def evaluate_command(
    model: str,
    at: str,
    settings: tuple[str, ...],
    digits: int,
    method: str,
    style: str | None,
    output: Path | None,
) -> None:
    """log q, theta, G, the Jacobian and I1 at any cut-points."""
    result = evaluate(options.model_from(model, settings), at, digits, method)
    options.emit(result.to_dict, lambda: evaluation_report(result), style, output)


def _counts(text: str) -> list[int]:
    """The numbers in a list such as 1..6,8,10."""
    counts: list[int] = []
    for part in text.split(",", 1000):
        match = re.fullmatch(r"\s*(-?[0-9]{1,40})(?:\s*\.\.\s*(-?[0-9]{1,40}))?\s*", part)
        if match is None:
            raise InputError(f"-n takes numbers and ranges such as 1..6,8, not {excerpt(text)}")
        first, last = (checked_count(int(end)) for end in (match[1], match[2] or match[1]))
        if first > last:
            raise InputError(f"the range {excerpt(part)} is empty")
        counts += range(first, last + 1)
    return counts


@click.command("table")
@options.model_argument
@click.option("-n", "counts", required=True, metavar="FROM..TO", help="As in 1..16, or 2,4,8.")
@_global_option
@options.budget_option
@options.set_option
@options.digits_option
@options.method_option
@options.format_option
@options.output_option
def table_command(
    model: str,
    counts: str,
    prove_global: bool,
    time_budget: float,
    settings: tuple[str, ...],
    digits: int,
    method: str,
    style: str | None,
    output: Path | None,
) -> int:
    """One row for each number of cut-points, as in the paper."""
    loaded = options.model_from(model, settings)
    rows = table(
        loaded,
        _counts(counts),
        digits,
        method=method,
        prove_global=prove_global,
        time_budget=time_budget,
    )
    options.emit(
        lambda: {"format": FORMAT, "solutions": [row.to_dict() for row in rows]},
        lambda: solutions_report(f"{loaded}, {digits} digits", rows),
        style,
        output,
    )
    return _status(rows, prove_global)


@click.command("minima")
@options.model_argument
@options.count_option
@click.option("--most", type=int, default=10, show_default=True, help="How many to list.")
@options.set_option
@options.digits_option
@options.method_option
@options.format_option
@options.output_option
def minima_command(
    model: str,
    n: int | None,
    most: int,
    settings: tuple[str, ...],
    digits: int,
    method: str,
    style: str | None,
    output: Path | None,
) -> None:
    """The local minima found, best first."""
    loaded = options.model_from(model, settings)
    found = minima(loaded, options.required_count(n), digits, method=method, most=most)
    documents = [minimum.to_dict() for minimum in found]
    gaps = Table(["gap"], [[document["gap"] or ""] for document in documents])
    notes = ["gap is how much larger I1 is than in the first row.", INCOMPLETE]
    options.emit(
        lambda: {"format": FORMAT, "note": INCOMPLETE, "solutions": documents},
        lambda: solutions_report(
            f"{loaded}, {digits} digits", [m.solution for m in found], gaps, notes
        ),
        style,
        output,
    )
