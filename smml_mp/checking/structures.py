"""A user's numbers in lists, dictionaries, arrays and data frames, from Python or from JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from smml_mp.checking.given import Given, from_object
from smml_mp.checking.quantities import BANDS, Quantity, named, plain
from smml_mp.checking.sheets import (
    Sheet,
    Submission,
    is_bookkeeping,
    no_cut_points,
    quantities_of,
)
from smml_mp.errors import InputError, excerpt
from smml_mp.numbers.exact import MAX_CUT_POINTS

_JACOBIAN = ("jacobian", "jac", "j")


def read_structure(data: Any, names: Sequence[str] | None = None) -> Submission:
    """``names`` are those of a matrix's columns."""
    data = _unwrapped(data)
    if not isinstance(data, Mapping):
        items = _items(data)
        if items and all(hasattr(item, "cut_points") for item in items):
            data = {"solutions": items}
        elif items and all(isinstance(item, Mapping) for item in items):
            data = _by_key(items)
        else:
            data = _by_column(items, names)
    many = next((key for key in ("cases", "solutions") if key in data), None)
    parts = [_unwrapped(part) for part in _items(data[many])] if many else [data]
    if not parts or not all(isinstance(part, Mapping) for part in parts):
        raise InputError(f"{many} must be a list of one or more objects")
    sheets, ignored = [], []
    for number, part in enumerate(parts, 1):
        columns, unknown = read_columns(part)
        if Quantity.CUT_POINT not in columns:
            raise no_cut_points(part)
        sheet = Sheet(columns, str(part.get("case", number)) if many else "")
        sheets.append(replace(sheet, kind=str(part.get("kind", ""))) if many == "cases" else sheet)
        ignored += unknown
    model = data.get("model") if str(data.get("format")).startswith("smml-mp/") else None
    return Submission(
        sheets,
        list(dict.fromkeys(ignored)),
        model if isinstance(model, Mapping) else None,
        is_vectors=many == "cases",
    )


def read_columns(data: Any) -> tuple[dict[Quantity, list[Given]], list[str]]:
    """The quantities in a dictionary, and its keys that name none."""
    data = _unwrapped(data)
    if not isinstance(data, Mapping):
        raise InputError(f"expected a dictionary of named values, not {excerpt(data)}")
    pairs: list[tuple[Any, Any]] = []
    for key, value in data.items():
        if plain(key) == "cells":
            cells = _items(value)
            if not all(isinstance(cell, Mapping) for cell in cells):
                raise InputError("cells must be a list of objects, such as {'log_q': ...}")
            pairs += _by_key(cells).items()
        elif plain(key) in _JACOBIAN and key != "j" and value is not None:
            pairs += _bands(value).items()
        else:
            pairs.append((key, value))
    places = quantities_of(key for key, _ in pairs)
    columns = {quantity: _column(pairs[k][1], quantity) for quantity, k in places.items()}
    return columns, [str(key) for key, _ in pairs if not named(key) and not is_bookkeeping(key)]


def _unwrapped(data: Any) -> Any:
    """A dictionary, from whatever has named parts."""
    if hasattr(data, "columns"):
        return {name: list(column) for name, column in data.items()}
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return {name: data[name] for name in fields}
    if hasattr(data, "_asdict"):
        return data._asdict()
    return data.to_dict() if hasattr(data, "to_dict") and not hasattr(data, "ndim") else data


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


def _items(value: Any) -> list[Any]:
    if not _is_list(value):
        return [value]
    # The rows of a numpy.matrix are matrices again, however often they are taken.
    items = list(islice(getattr(value, "A", value), MAX_CUT_POINTS + 3))
    if len(items) > MAX_CUT_POINTS + 2:
        raise InputError(f"more than {MAX_CUT_POINTS:,} cut-points is past the limit")
    return items


def _column(value: Any, quantity: Quantity) -> list[Given]:
    # pandas' to_json keys each column by its index.
    items = _items(value.values() if isinstance(value, Mapping) else value)
    if len(items) == 1:
        items = _items(items[0])
    elif all(_is_list(item) and len(_items(item)) == 1 for item in items):
        items = [_items(item)[0] for item in items]
    return [from_object(item, f"each {quantity}") for item in items]


def _by_key(records: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > 100:
        raise InputError("the objects of a list may have 100 different keys at most")
    return {key: [record.get(key) for record in records] for key in keys}


def _by_column(items: list[Any], names: Sequence[str] | None) -> dict[str, Any]:
    rows = [_items(item) for item in items]
    widths = {len(row) for row in rows}
    if names is not None and len(names) > 1:
        if widths != {len(names)}:
            raise InputError(f"{len(names)} columns are named, but not every row has that many")
        return {name: [row[k] for row in rows] for k, name in enumerate(names)}
    if len(rows) > 1 and widths != {1}:
        raise InputError(
            f"the array has {max(widths)} columns and no names; name them with --columns, "
            "as in --columns cut_point,log_q"
        )
    return {names[0] if names else "cut_point": items}


def _bands(matrix: Any) -> Mapping[Any, Any]:
    """The three diagonals of a Jacobian: named, or in a dense or a SciPy sparse matrix."""
    if hasattr(matrix, "diagonal") and isinstance(getattr(matrix, "lower", None), tuple):
        return {name: getattr(matrix, name) for name in BANDS}
    if isinstance(matrix := _unwrapped(matrix), Mapping):
        return matrix
    rows = [_items(row) for row in _items(matrix.toarray() if hasattr(matrix, "nnz") else matrix)]
    n = len(rows)
    if n == 3 and len(rows[0]) == len(rows[1]) - 1 == len(rows[2]):
        return dict(zip(BANDS, rows, strict=True))
    if any(len(row) != n for row in rows):
        raise InputError("the Jacobian must be a square matrix, or its lower, diagonal and upper")
    for j, row in enumerate(rows):
        for k, entry in enumerate(row):
            if abs(j - k) < 2 or (isinstance(entry, float) and entry == 0):
                continue
            if not from_object(entry, "each entry of the Jacobian").is_zero:
                raise InputError(
                    f"the Jacobian is tridiagonal, but row {j + 1}, column {k + 1} of this one is "
                    f"{excerpt(entry)}"
                )
    return {
        "lower": [rows[j + 1][j] for j in range(n - 1)],
        "diagonal": [rows[j][j] for j in range(n)],
        "upper": [rows[j][j + 1] for j in range(n - 1)],
    }
