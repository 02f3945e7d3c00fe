"""Working precision, kept apart from the caller's."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint
from mpmath.ctx_mp import MPContext

MP = MPContext()
"""A private mpmath context, so that ``mp.dps`` is neither read nor written."""

# Arb's precision is one global, so threads take turns at it.
_LOCK = threading.RLock()


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Work at this precision, in Arb and in the private mpmath context."""
    with _LOCK:
        ball, point = flint.ctx.prec, MP.prec
        try:
            flint.ctx.prec = MP.prec = bits
            yield
        finally:
            flint.ctx.prec, MP.prec = ball, point


@contextmanager
def extra(bits: int) -> Iterator[None]:
    """Work with this many more bits, inside ``working``."""
    with working(precision() + bits):
        yield


def precision() -> int:
    """The working precision in bits."""
    return int(MP.prec)


def bits_for(digits: int) -> int:
    """The bits that hold this many decimal digits."""
    return math.ceil(digits * math.log2(10))
