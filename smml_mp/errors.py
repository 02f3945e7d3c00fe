"""The errors that the library raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class SmmlError(Exception):
    """The base of every error raised on purpose."""


class InputError(SmmlError, ValueError):
    """The model, a number or a file is not valid, or is past a stated limit."""


class ConvergenceError(SmmlError):
    """No solution was found, or an integral did not converge."""


class ProofError(SmmlError):
    """A proof that was asked for could not be made."""


def excerpt(text: object) -> str:
    """Quote a user's text on one short line."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def unknown_name(kind: str, name: object, valid: Iterable[str], listed: bool = True) -> InputError:
    """The error for a name that is not valid, with the nearest one that is."""
    choices = list(valid)
    nearest = get_close_matches(str(name)[:100].lower(), choices, n=1, cutoff=0.4)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    listing = f" Valid: {', '.join(choices)}." if listed and 0 < len(choices) <= 40 else ""
    return InputError(f"unknown {kind} {excerpt(name)}{hint}{listing}")
