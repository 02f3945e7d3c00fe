"""Whole processes, from the headline command to 10,000 cut-points and 100,000 digits (Unix)."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import baselines
import numpy as np
from timing import show, timed

import smml_mp

COUNTS = 100, 1000, 10_000

# A small parent, since a child's peak memory starts from its parent's.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(status, usage.ru_maxrss)
"""


def process(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a command that succeeds."""
    before, command = time.perf_counter(), [sys.executable, "-m", "smml_mp", *map(str, arguments)]
    output = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, check=True
    )
    status, kilobytes = map(int, output.stdout.splitlines()[-1].split())
    if status:
        raise RuntimeError(output.stderr.decode())
    return time.perf_counter() - before, kilobytes / (2**20 if sys.platform == "darwin" else 2**10)


def headline() -> None:
    seconds, megabytes = min(
        process("solve", "exponential-gamma", "-n", 5, "--digits", 50) for _ in range(3)
    )
    show("the headline command, seconds", seconds, "< 1", seconds < 1)
    show("the headline command, MB", megabytes, "< 150", megabytes < 150)


def many_cut_points(model: str) -> None:
    runs = [process("solve", model, "-n", n, "--digits", 50, "-o", os.devnull) for n in COUNTS]
    # Without the start of the process, which would flatter the ratios.
    times = [timed(lambda n=n: smml_mp.solve(model, n, 50))[0] for n in COUNTS]
    for (n, more), (t, later), (run, larger) in zip(
        *map(pairwise, (COUNTS, times, runs)), strict=True
    ):
        show(f"{model}, n = {n} to {more}: time ratio", later / t, "<= 20", later <= 20 * t)
        show(
            f"{model}, n = {n} to {more}: memory ratio",
            larger[1] / run[1],
            "<= 12",
            larger[1] <= 12 * run[1],
        )
    show(f"{model}, n = 1000, seconds", runs[1][0], "<= 2", runs[1][0] <= 2)
    show(f"{model}, n = 10000, MB", runs[2][1], "< 1000", runs[2][1] < 1000, f"{runs[2][0]:.3g} s")


def many_digits() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solution.json")
        solved, _ = process("solve", "exponential-gamma", "-n", 5, "--digits", 100_000, "-o", path)
        print(f"100,000 digits: solve {solved:.3g} s, verify {process('verify', path)[0]:.3g} s")


def doubles() -> None:
    """SciPy from our cut-points to 4 digits. It fails once it gets fewer than 10 digits right."""
    for scaled, name in ((False, "differences of the CDF"), (True, "erfcx and logarithms")):
        for n in range(2, 2000, 2):
            truth = np.array(smml_mp.solve("normal-normal", n, 17).cut_points, dtype=float)
            start = [f"{x:.4g}" for x in truth]
            found = baselines.scipy_newton([float(x) for x in start], scaled)
            if n == 10:
                numbers = [float(x) for x in start]
                theirs, _ = timed(lambda x=numbers, s=scaled: baselines.scipy_newton(x, s), 20)
                own, _ = timed(
                    lambda x=start: smml_mp.solve("normal-normal", digits=15, start=x), 5
                )
                print(f"n = 10: SciPy on {name} {theirs * 1e3:.2g} ms, ours {own * 1e3:.2g} ms")
            if found is None or np.max(np.abs(found / truth - 1)) > 1e-10:
                print(
                    f"SciPy on {name} fails at n = {n}, with the last cut-point at {truth[-1]:.4g}"
                )
                break


if __name__ == "__main__":
    headline()
    many_cut_points("normal-normal")
    many_cut_points("exponential-gamma")
    many_digits()
    doubles()
