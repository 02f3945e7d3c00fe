"""solve, evaluate, table and minima."""

from pathlib import Path

import click

from smml_mp.frontends import options
from smml_mp.frontends.formats import evaluation_report, solution_report
from smml_mp.studies.evaluate import evaluate
from smml_mp.studies.solve import solve


@click.command("solve")
@options.model_argument
@options.count_option
@click.option("--start", metavar="A1,A2,...", help="Go to the critical point near these.")
@options.set_option
@options.digits_option
@options.method_option
@options.format_option
@options.output_option
def solve_command(
    model: str,
    n: int | None,
    start: str | None,
    settings: tuple[str, ...],
    digits: int,
    method: str,
    style: str | None,
    output: Path | None,
) -> None:
    """The estimator with N cut-points, and its certificate."""
    solution = solve(options.model_from(model, settings), n, digits, start=start, method=method)
    options.emit(solution.to_dict, lambda: solution_report(solution), style, output)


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
