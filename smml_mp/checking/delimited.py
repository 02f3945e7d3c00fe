"""Splitting text into headings and rows, whatever its delimiter and its decimal mark."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from smml_mp.checking.given import from_text
from smml_mp.checking.quantities import named, plain
from smml_mp.checking.sheets import MOST_VALUES
from smml_mp.errors import InputError, excerpt

_COMMENT = ("#", "%", "//", "!", "```")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_DECIMAL_COMMA = re.compile(r"[+\-−–]?\d*,\d+([eEdD][+\-−]?\d+)?")
_THOUSANDS = re.compile(r"[+\-−–]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(
    r"[+\-−–]?[1-9]\d{0,2}(?P<gap>[,. '’\u00a0\u202f])\d{3}((?P=gap)\d{3})*(?!(?P=gap))[.,]\d+"
)
_STARTS_AS_NUMBER = re.compile(r"[+\-−–]?[.,]?\d\S*")
_SPOILT_NUMBER = re.compile(r"(\S+ )?[^\w\s]*\d+[.,]\d\S*")


@dataclass(frozen=True)
class Row:
    line: int
    fields: Sequence[str]


@dataclass(frozen=True)
class Grid:
    headings: Row | None
    rows: Sequence[Row]


def is_number(field: str) -> bool:
    """In either decimal convention."""
    return bool(field) and bool(
        from_text(field) or _DECIMAL_COMMA.fullmatch(field) or _GROUPED.fullmatch(field)
    )


def split(text: str, has_names: bool = False) -> Grid:
    """The rows of numbers, with points for decimal marks, and the headings above them."""
    if sum(map(text.count, "\n,;\t")) > 4 * MOST_VALUES or len(text.split(None, MOST_VALUES)) > (
        MOST_VALUES
    ):
        raise InputError(f"more than {MOST_VALUES:,} entries is past the limit")
    lines = [
        (number, line)
        for number, line in enumerate(text.translate(_FULL_WIDTH).split("\n"), 1)
        if line.strip(" \t,;\u00a0\x1a\0") and not re.fullmatch(r"\s*sep=.\s*|[\s-]{3,}", line)
    ]
    body = [(k, line) for k, line in lines if not _is_comment(line)]
    if not body:
        raise InputError("there are no numbers")
    # The last line is one of numbers, while the first may be a title with any punctuation.
    delimiter = _delimiter([line for _, line in body[-3:]], body[-1][1])
    rows = [_row(k, line, delimiter) for k, line in body]
    first = _first_of_numbers(rows)
    if first is None:
        raise InputError(
            f"there is no row of numbers; line {body[-1][0]} is {excerpt(body[-1][1])}"
        )
    above = [(k, line) for k, line in lines if k < rows[first].line and line.strip('" ')]
    headings = _headings(above, delimiter, len(rows[first].fields))
    for row, (_, line) in zip(rows[:first], body, strict=False):
        # A slip in the first row of numbers must not make it pass for a title.
        fields = [field for field in row.fields if field]
        if fields and (
            _SPOILT_NUMBER.fullmatch(line.strip())
            or (is_number(fields[0]) and 2 * sum(map(is_number, fields)) >= len(fields))
        ):
            bad = next(field for field in fields if not is_number(field))
            raise InputError(
                f"line {row.line}: {excerpt(bad)} is not a number; if the line is a title, "
                "start it with #"
            )
    rows = rows[first:]
    if delimiter == "," and not has_names and _is_one_column(body[first:], headings):
        rows = [Row(k, [line.strip()]) for k, line in body[first:]]
        headings = _headings(above, ";", 1)
    return Grid(headings, _with_points(rows, delimiter))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not re.match(r"\s*#(N/A|[A-Z/0]+!)", line)


def _delimiter(lines: Sequence[str], last: str) -> str | None:
    """None stands for runs of spaces."""
    last = re.sub(r'"[^"]*"', "0", last)
    for mark in ";\t|":
        if mark in last:
            return mark
    words = last.split()
    if len(words) > 1 and all(map(is_number, words)) and not last.count(", "):
        return None
    if "," in last:
        return ","
    numeric = [line for line in lines if _STARTS_AS_NUMBER.match(line.strip())]
    return next((m for m in ";\t," if len(words) == 1 and any(m in x for x in numeric)), None)


def _row(number: int, line: str, delimiter: str | None) -> Row:
    line = line if delimiter else " ".join(re.sub(r"[=:](\s|$)|=", " ", line).split())
    try:
        fields = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True), [""])
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    return Row(number, [field.strip().removeprefix("'") for field in fields] or [""])


def _first_of_numbers(rows: Sequence[Row]) -> int | None:
    """Headings such as pandas' ",0,1" are numbers too, and are told apart later."""
    under_names, width = False, len(rows[-1].fields)
    for k, row in enumerate(rows):
        fields = [field for field in row.fields if field]
        numbers = sum(map(is_number, fields))
        words = len(fields) - numbers
        if not fields:
            # This is how pandas writes a NaN in a lone column, and some programs a blank line.
            is_data = under_names or k == 0
        elif not numbers:
            is_data = False
            under_names = any(map(named, row.fields)) and len(row.fields) <= width
        elif not words or under_names or (words == 1 and named(row.fields[0])):
            is_data = True
        else:
            is_data = numbers > 1 and (is_number(row.fields[0]) or numbers > 2 * words)
        if is_data:
            return k
    return None


def _headings(above: Sequence[tuple[int, str]], delimiter: str | None, width: int) -> Row | None:
    """The nearest line that names a quantity; else the last, if it has a field for each column."""
    candidates = []
    for number, line in above[:-50:-1]:
        bare = line.lstrip().lstrip("#%/!") if _is_comment(line) else line
        # numpy.savetxt writes its header as it was typed, whatever the delimiter.
        marks = (delimiter, ",", None) if _is_comment(line) else (delimiter,)
        for row in (_row(number, bare, mark) for mark in marks):
            if delimiter is None and (width == 1 or named(bare)):
                row = Row(number, [bare.strip().strip('"')])
            is_prose = delimiter is None and len(row.fields) > width + 1
            if named(bare) and not _is_comment(line):
                return row
            if any(map(named, row.fields)) and len(row.fields) >= width - 1 and not is_prose:
                if len(row.fields) >= width or not _is_comment(line):
                    return row
            elif any(re.fullmatch(r"a\d+", plain(field)) for field in row.fields):
                return row
            elif not _is_comment(line) and number == above[-1][0]:
                candidates.append(row)
    return next((row for row in candidates if len(row.fields) == width), None)


def _is_one_column(lines: Sequence[tuple[int, str]], headings: Row | None) -> bool:
    """Whether the commas are the decimal marks of a lone column."""
    if not all(_DECIMAL_COMMA.fullmatch(x.strip()) or "," not in x for _, x in lines):
        return False
    if headings is not None:
        return len(headings.fields) == 1
    if len(lines) == 1:
        number, line = lines[0]
        raise InputError(
            f"line {number}: {excerpt(line.strip())} may be two numbers, or one with a decimal "
            "comma; put a space after the comma, or use a decimal point"
        )
    return True


def _with_points(rows: Sequence[Row], delimiter: str | None) -> list[Row]:
    entries = [(row.line, field) for row in rows for field in row.fields]
    commas = [(line, field) for line, field in entries if _DECIMAL_COMMA.fullmatch(field)]
    if commas:
        line, field = commas[0]
        point = next(((k, x) for k, x in entries if "." in x and from_text(x)), None)
        if point is not None:
            raise InputError(
                f"line {line} has a comma in {excerpt(field)}, but line {point[0]} has a point in "
                f"{excerpt(point[1])}; use one decimal mark, and no thousands separator"
            )
        if delimiter != ";" and all(_THOUSANDS.fullmatch(x) for _, x in commas):
            raise InputError(
                f"line {line}: the comma in {excerpt(field)} may mark decimals or thousands; "
                "use a decimal point, and no thousands separator"
            )
    return [replace(row, fields=list(map(_with_point, row.fields))) for row in rows]


def _with_point(field: str) -> str:
    if grouped := _GROUPED.fullmatch(field):
        return field.replace(grouped["gap"], "").replace(",", ".")
    return field.replace(",", ".") if _DECIMAL_COMMA.fullmatch(field) else field
