"""What the rows and columns of a text file mean."""

import re
from collections.abc import Sequence

from smml_mp.checking.delimited import Row, split
from smml_mp.checking.given import Given, from_text
from smml_mp.checking.quantities import Quantity, named, plain
from smml_mp.checking.sheets import (
    Sheet,
    Submission,
    is_bookkeeping,
    no_cut_points,
    quantities_of,
)
from smml_mp.errors import InputError, excerpt
from smml_mp.numbers.exact import MAX_CUT_POINTS


def read_table(text: str, names: Sequence[str] | None) -> Submission:
    """``names`` stand in for the headings."""
    grid = split(text, has_names=names is not None and len(names) > 1)
    headings, rows = grid.headings, list(grid.rows)
    if names is None and all(named(row.fields[0]) for row in rows):
        places = quantities_of(row.fields[0] for row in rows)
        if Quantity.CUT_POINT not in places:
            raise no_cut_points(row.fields[0] for row in rows)
        return Submission([Sheet({q: _along(rows[k], 1) for q, k in places.items()})])
    if headings is None and len(rows) > 1 and _is_pandas_heading(rows[0], rows[1]):
        headings = rows.pop(0)
    if names is not None:
        headings = Row(rows[0].line, names)
    if headings is None:
        return Submission([_bare(rows)])
    if all(len(row.fields) == len(headings.fields) + 1 and row.fields[-1] for row in rows):
        # R's write.table gives the row names no heading.
        if _is_counter([row.fields[0] for row in rows]):
            headings = Row(headings.line, ["", *headings.fields])
        elif len(rows) == 1 and len(headings.fields) == 1:
            return Submission([_bare(rows)])
    if (
        len(rows) == 1
        and named(headings.fields[0]) is Quantity.CUT_POINT
        and not any(headings.fields[1:])
    ):
        return Submission([_bare(rows)])
    return _under(headings, rows)


def _number(field: str, line: int) -> Given:
    given = from_text(field, line)
    if given is None:
        raise InputError(f"line {line}: {excerpt(field)} is not a number")
    return given


def _along(row: Row, start: int = 0) -> list[Given]:
    fields = list(row.fields[start:])
    while len(fields) > 1 and not fields[-1]:
        fields.pop()
    _within_limit(len(fields))
    return [_number(field, row.line) for field in fields]


def _down(rows: Sequence[Row], place: int) -> list[Given]:
    _within_limit(len(rows))
    return [_number(_field(row, place), row.line) for row in rows]


def _field(row: Row, place: int) -> str:
    return row.fields[place] if place < len(row.fields) else ""


def _within_limit(count: int) -> None:
    if count > MAX_CUT_POINTS + 2:
        raise InputError(f"more than {MAX_CUT_POINTS:,} cut-points is past the limit")


def _is_counter(fields: Sequence[str]) -> bool:
    return any(list(fields) == [str(k + first) for k in range(len(fields))] for first in (0, 1))


def _is_pandas_heading(row: Row, below: Row) -> bool:
    """pandas numbers unnamed columns from 0, and leaves the heading of the index empty."""
    fields = list(row.fields)
    if fields == ["0"]:
        following = from_text(below.fields[0])
        return following is not None and following.double <= 0
    numbered = fields[1:] if fields[0] == "" else fields
    return numbered[:1] == ["0"] and _is_counter(numbered) and len(below.fields) == len(fields)


def _bare(rows: Sequence[Row]) -> Sheet:
    """With no headings, only a row or a column of cut-points is unambiguous."""
    used = sorted({k for row in rows for k, field in enumerate(row.fields) if field}) or [0]
    if len(rows) == 1:
        return Sheet({Quantity.CUT_POINT: _along(rows[0], used[0])})
    if len(used) == 2 and _is_counter([_field(row, used[0]) for row in rows]):
        return Sheet({Quantity.CUT_POINT: _down(rows, used[1])})
    if len(used) > 1:
        wide = next((row for row in rows if sum(map(bool, row.fields)) > 1), rows[0])
        for field in wide.fields:
            _number(field, wide.line)
        raise InputError(
            f"line {wide.line}: there are {len(used)} columns and no headings; add a line of "
            "headings, or name the columns with --columns, as in --columns cut_point,log_q"
        )
    column = _down(rows, used[0])
    return Sheet({Quantity.CUT_POINT: column}, zero_may_be_heading=rows[0].fields == ["0"])


def _under(headings: Row, rows: Sequence[Row]) -> Submission:
    names = list(headings.fields)
    for row in rows:
        if any(row.fields[len(names) :]):
            raise InputError(
                f"line {row.line} has {len(row.fields)} entries, but there are {len(names)} "
                "headings; with decimal commas, separate the entries by semicolons"
            )
    try:
        places = quantities_of(names)
    except InputError as error:
        raise InputError(f"line {headings.line}: {error}") from None
    keys = list(map(plain, names))
    others = [k for k, name in enumerate(names) if not named(name) and not is_bookkeeping(name)]
    numbered = [k for k in others if re.fullmatch(r"(a|cut|cutpoint)\d+", keys[k])]
    if not places and len(rows) == 1 and all(re.fullmatch(r"[a-z]*\d+", keys[k]) for k in others):
        numbered = others
    if numbered and Quantity.CUT_POINT not in places:
        sheets = [_wide(row, numbered, places) for row in rows]
        return Submission(sheets, [names[k] for k in others if k not in numbered])
    if not places and len(others) == 1:
        places = {Quantity.CUT_POINT: others.pop()}
    if Quantity.CUT_POINT not in places:
        raise InputError(f"line {headings.line}: {no_cut_points(names)}")
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(_field(row, keys.index("case")) if "case" in keys else "", []).append(row)
    is_vectors = "case" in keys and ("kind" in keys or "cutpointhex" in keys)
    sheets = [
        Sheet(
            {quantity: _down(group, place) for quantity, place in places.items()},
            label,
            _field(group[0], keys.index("kind")) if is_vectors and "kind" in keys else "",
        )
        for label, group in groups.items()
    ]
    return Submission(sheets, [names[k] for k in others], is_vectors=is_vectors)


def _wide(row: Row, numbered: Sequence[int], places: dict[Quantity, int]) -> Sheet:
    """A row that holds a whole estimator, as in the paper's tables."""
    fields = ["" if _field(row, k) in ("-", "−") else _field(row, k) for k in numbered]
    columns = {quantity: _down([row], place) for quantity, place in places.items()}
    return Sheet({Quantity.CUT_POINT: _along(Row(row.line, fields)), **columns}, f"line {row.line}")
