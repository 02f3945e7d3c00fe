"""The options that commands share, and where their results go."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from smml_mp.errors import InputError, excerpt
from smml_mp.files import check_writable, write_atomically
from smml_mp.frontends.report import Report, as_csv, as_latex, as_text
from smml_mp.frontends.status import clear_status
from smml_mp.models.model import Model, load_model
from smml_mp.studies.optimality import DEFAULT_BUDGET
from smml_mp.studies.requests import DEFAULT_DIGITS

_RENDERERS = {"text": as_text, "csv": as_csv, "latex": as_latex}
_SUFFIXES = {".json": "json", ".csv": "csv", ".tex": "latex"}


def writable(context: click.Context, parameter: click.Parameter, value: str | None) -> Path | None:
    """A callback for an option that names a file to write; "-" is standard output."""
    if value is None or value == "-":
        return None
    check_writable(Path(value))
    return Path(value)


model_argument = click.argument("model")
count_option = click.option("-n", "n", type=int, help="The number of cut-points.")
set_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter, exactly."
)
digits_option = click.option(
    "--digits", type=int, default=DEFAULT_DIGITS, show_default=True, help="Significant digits."
)
method_option = click.option(
    "--method",
    type=click.Choice(["auto", "quadrature", "closed-form"]),
    default="auto",
    show_default=True,
    help="How to evaluate the cells.",
)
format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "json", "csv", "latex"]),
    help="By default text, or what the output file's ending (.json, .csv, .tex) says.",
)
output_option = click.option(
    "-o", "--output", metavar="FILE", callback=writable, help="Write the result to a file."
)
budget_option = click.option(
    "--time-budget",
    type=float,
    default=DEFAULT_BUDGET,
    show_default=True,
    metavar="SECONDS",
    help="How long each global proof may take.",
)


def model_from(name: str, settings: Sequence[str]) -> Model:
    """The model with its ``--set`` options applied."""
    values = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {excerpt(setting)}")
        values[key.strip()] = value
    return load_model(name, **values)


def required_count(n: int | None) -> int:
    if n is None:
        raise InputError("give the number of cut-points with -n")
    return n


def render(
    document: Callable[[], Any],
    report: Callable[[], Report],
    style: str | None,
    output: Path | None,
) -> str:
    """A result in the format asked for, or else in the one that the file's ending says."""
    if style is None and output and output.suffix.lower() in (".png", ".svg", ".pdf"):
        raise InputError(f"-o writes text here, not a picture: for {output}, use plot or --plot")
    style = style or _SUFFIXES.get(output.suffix.lower() if output else "", "text")
    return (
        json.dumps(document(), indent=2) + "\n" if style == "json" else _RENDERERS[style](report())
    )


def emit(
    document: Callable[[], Any],
    report: Callable[[], Report],
    style: str | None,
    output: Path | None,
) -> None:
    """Write a result to its file, whole, or to standard output."""
    text = render(document, report, style, output)
    clear_status()
    if output is None:
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    else:
        write_atomically(output, text)
