"""Telling what kind of file a user's numbers are in, by its contents."""

import io
import json
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from smml_mp.checking.quantities import Quantity, named
from smml_mp.checking.sheets import Submission, is_bookkeeping
from smml_mp.checking.structures import read_structure
from smml_mp.checking.tables import read_table
from smml_mp.errors import InputError, excerpt, unknown_name
from smml_mp.files import decode, read_bytes

MOST_BYTES = 50_000_000
_OTHER_FORMATS = {
    b"MATLAB ": "a MATLAB .mat file",
    b"\x89HDF": "an HDF5 file",
    b"\x1f\x8b": "compressed",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
}


def source_name(source: Any) -> str | None:
    """What to call a file or a stream in a message; None for numbers in memory."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return "the input" if hasattr(source, "read") else None


def read(source: Any, columns: str | Sequence[str] | None = None) -> Submission:
    """The numbers in a file, a stream or a Python object."""
    names, name = _checked_names(columns), source_name(source)
    if name is None:
        return read_structure(source, names)
    if isinstance(source, io.TextIOBase):
        source = io.BytesIO(source.read(MOST_BYTES + 1).encode(errors="replace"))
    data = read_bytes(source if hasattr(source, "read") else Path(name), MOST_BYTES)
    for mark, what in _OTHER_FORMATS.items():
        # A title may start with "MATLAB" too.
        if data.startswith(mark) and (mark != b"MATLAB " or b"MAT-file" in data[:30]):
            raise InputError(f"{name} is {what}; save the numbers as CSV, JSON or .npy")
    text = None if data.startswith((b"\x93NUMPY", b"PK\3\4")) else decode(data, name)
    try:
        return read_structure(_arrays(data), names) if text is None else _read_text(text, names)
    except InputError as error:
        raise located(error, name) from None


def located(error: InputError, *places: str | None) -> InputError:
    """The same error, saying where."""
    where = ", ".join(filter(None, places))
    joint = ", " if str(error).startswith("line ") else ": "
    return InputError(f"{where}{joint}{error}") if where else error


def _checked_names(columns: str | Sequence[str] | None) -> list[str] | None:
    if columns is None:
        return None
    names = columns.split(",") if isinstance(columns, str) else list(columns)
    for name in names:
        if named(name) is None and not is_bookkeeping(name):
            raise unknown_name("column", name, map(str, Quantity))
    return names


def _read_text(text: str, names: Sequence[str] | None) -> Submission:
    start = text.lstrip()
    if start.startswith(("{", "[")):
        try:
            # As text, so that each number keeps the digits it was printed with.
            document = json.loads(
                text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object
            )
        except RecursionError:
            raise InputError("the JSON is nested too deeply") from None
        except json.JSONDecodeError as error:
            if start.startswith("{") or '"' in start:
                raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
        else:
            return read_structure(document, names)
    return read_table(_without_brackets(text), names)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {excerpt(key)} is there twice")
        result[key] = value
    return result


def _without_brackets(text: str) -> str:
    """A vector as NumPy, Julia or R displays it, on one line."""
    start = text.strip()
    if re.match(r"\[1\] ", start):
        return " ".join(re.sub(r"(?m)^ *\[\d+\] ", "", start).split())
    start = re.sub(r"np\.float64\(([^()]{1,40})\)", r"\1", start)
    if match := re.fullmatch(r"(?:array\(|c(?=\())?[\[(]([^\[\]()]*)[\])]\)?", start):
        return " ".join(match[1].replace(",", " ").replace(";", " ").split())
    return text


def _arrays(data: bytes) -> Any:
    import numpy as np

    try:
        if data.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise InputError("a workbook or an archive cannot be read; save it as CSV")
            if sum(member.file_size for member in members) > MOST_BYTES:
                raise InputError(f"unpacked, it is past the limit of {MOST_BYTES // 10**6} MB")
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        return loaded["arr_0"] if list(loaded) == ["arr_0"] else dict(loaded)
    except InputError:
        raise
    # A damaged file can raise anything from zlib's errors to the tokenizer's.
    except Exception as error:
        raise InputError(f"not a NumPy array of numbers: {excerpt(error)}") from None
