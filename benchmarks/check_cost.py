"""The cost of checking 1,000 cut-points, beside that of solving for them.

Run as `python benchmarks/check_cost.py`. It prints the least processor time of three runs, each
with a fresh model, and with the JSON document made.
"""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import smml_mp

N = 1000
MODELS = ("normal-normal", "exponential-gamma")


def seconds(job: Callable[[], Any]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        json.dumps(job().to_dict())
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print(f"{'model':<18} {'file':<26} {'solve':>6} {'check':>6} {'ratio':>6}")
    for model in MODELS:
        solving = seconds(partial(smml_mp.solve, model, N))
        document = smml_mp.solve(model, N, digits=17).to_dict()
        cuts = document["cut_points"]
        rows = zip(["", *cuts], document["cells"], strict=True)
        files = {
            "cut-points": "\n".join(cuts),
            "with log q and theta": "a,log_q,theta\n"
            + "\n".join(f"{a},{cell['log_q']},{cell['theta']}" for a, cell in rows),
        }
        for name, text in files.items():
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "numbers.csv")
                path.write_text(text)
                assert smml_mp.check(model, path).passed
                checking = seconds(partial(smml_mp.check, model, path))
            print(
                f"{model:<18} {name:<26} {solving:6.2f} {checking:6.2f} {checking / solving:6.2f}"
            )


if __name__ == "__main__":
    main()
