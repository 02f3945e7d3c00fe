"""Processor time, and the lines in which results are printed."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least processor time of a few runs, and the result."""
    times = []
    for _ in range(repeats):
        before = time.process_time()
        result = work()
        times.append(time.process_time() - before)
    return min(times), result


def show(what: str, value: float, target: str, met: bool, detail: str = "") -> None:
    print(
        f"{what:<58}{value:>9.3g}  target {target:<7}{'met' if met else 'MISSED':<8}{detail}",
        flush=True,
    )
