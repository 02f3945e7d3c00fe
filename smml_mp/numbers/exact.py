"""Users' numbers, read exactly."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpz

from smml_mp.errors import InputError, excerpt

MAX_DIGITS = 100_000
MAX_CUT_POINTS = 10_000
PARAMETER_DECADES = 300
POINT_DECADES = 1_000_000
_PARAMETER_CHARACTERS = 2_000
_POINT_CHARACTERS = 1_000_000

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?)([0-9]+))?")


def split_decimal(text: str) -> tuple[int, int] | None:
    """The integers (m, e) of a decimal m·10^e, or None if the text is not one."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, fraction, exponent_sign, exponent = match.groups()
    # fmpz, because int() refuses more than 4,300 digits.
    mantissa, power = int(fmpz(whole + fraction)), int(fmpz(exponent or "0"))
    return (
        -mantissa if sign == "-" else mantissa,
        (-power if exponent_sign == "-" else power) - len(fraction),
    )


def parameter(value: object, what: str) -> Fraction:
    """A model's parameter. A float stands for the decimal that it prints as: 0.1 is one tenth."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        value = value if hasattr(value, "_mpf_") else str(value)
    return _exact(value, what, PARAMETER_DECADES, _PARAMETER_CHARACTERS)


def point(value: object, what: str) -> Fraction:
    """A cut-point or a datum. A float stands for its exact binary value."""
    return _exact(value, what, POINT_DECADES, _POINT_CHARACTERS)


def points(values: Any, what: str) -> list[Fraction]:
    """A list of cut-points, from a sequence, a single number or comma-separated text."""
    if isinstance(values, str):
        values = values.strip().strip("[]()").split(",") if values.strip() else []
    elif isinstance(values, bytes | bytearray) or not isinstance(values, Iterable):
        values = [values]
    elif hasattr(values, "ravel") and sum(size > 1 for size in getattr(values, "shape", ())) <= 1:
        values = values.ravel()
    result: list[Fraction] = []
    for value in values:
        if len(result) == MAX_CUT_POINTS:
            raise InputError(f"more than {MAX_CUT_POINTS:,} cut-points is past the limit")
        result.append(point(value, what))
    return result


def count(value: object, what: str, most: int, least: int = 1) -> int:
    """A whole number within its limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(
            f"{what} must be a whole number, not the {type(value).__name__} {excerpt(value)}"
        )
    if not least <= int(value) <= most:
        shown = int(value) if abs(int(value)) < 10**30 else "a number of over 30 digits"
        raise InputError(f"{what} must be from {least} to {most:,}, not {shown}")
    return int(value)


def exact_text(value: Fraction) -> str:
    """Text that reads back as exactly this value: a decimal if there is one, else a fraction."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    fives = round(math.log(value.denominator >> twos, 5))
    if 5**fives << twos != value.denominator:
        return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}"
    places = max(twos, fives)
    digits = str(fmpz(abs(value.numerator) * 10**places // value.denominator))
    sign, kept = "-" if value < 0 else "", digits.rstrip("0")
    if len(digits) - len(kept) > 15 or places - len(digits) > 6:
        return f"{sign}{kept[0]}{'.' if kept[1:] else ''}{kept[1:]}e{len(digits) - places - 1}"
    digits = digits.rjust(places + 1, "0")
    return sign + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def _exact(value: Any, what: str, decades: int, characters: int) -> Fraction:
    absurd = InputError(f"{what} is past the limit: its size must be within 1e±{decades}")
    bits = decades * math.log2(10) + 2
    if getattr(value, "ndim", None) == 0:
        value = value[()]
    if isinstance(value, bool):
        raise InputError(f"{what} must be a number, not {value}")
    if isinstance(value, str | Decimal):
        text = str(value).strip().replace("−", "-")
        if len(text) > characters:
            raise InputError(f"{what} is past the limit of {characters:,} characters")
        parts = [split_decimal(part.strip()) for part in text.split("/", 1)]
        terms = [part for part in parts if part is not None]
        if len(terms) < len(parts):
            raise InputError(f"{what} must be a finite decimal or fraction, not {excerpt(value)}")
        if any(m and abs(e) > decades + characters for m, e in terms):
            raise absurd
        result, *divisor = (m * Fraction(10) ** e if m else Fraction(0) for m, e in terms)
        if divisor == [0]:
            raise InputError(f"{what} divides by zero: {excerpt(value)}")
        result /= divisor[0] if divisor else 1
    elif isinstance(value, numbers.Rational):
        result = Fraction(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_mpf_") and callable(value):
        raise InputError(f"{what} is a constant whose digits follow mp.dps: give it as a number")
    elif hasattr(value, "_mpf_"):
        sign, mantissa, exponent, size = value._mpf_
        if not mantissa and exponent:
            raise InputError(f"{what} must be a finite number, not {value}")
        if abs(exponent + size) > bits:
            raise absurd
        result = (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    elif hasattr(value, "as_integer_ratio"):
        try:
            result = Fraction(*map(int, value.as_integer_ratio()))
        except (ValueError, OverflowError):
            raise InputError(f"{what} must be a finite number, not {value}") from None
    else:
        raise InputError(f"{what} must be a real number, not {excerpt(value)}")
    if abs(result.numerator.bit_length() - result.denominator.bit_length()) > bits:
        raise absurd
    return result
