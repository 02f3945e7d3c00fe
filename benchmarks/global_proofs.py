"""The global proof of each of the paper's 21 rows."""

from timing import show, timed

import smml_mp


def main() -> None:
    for model, rows, quick in (("normal-normal", 16, 6), ("exponential-gamma", 5, 5)):
        for n in range(1, rows + 1):
            seconds, solution = timed(lambda m=model, n=n: smml_mp.solve(m, n, prove_global=True))
            limit, status = 30 if n <= quick else 600, str(solution.certificate.global_)
            met = seconds < limit and status == "proved"
            show(f"{model}, n = {n}, seconds", seconds, f"< {limit}", met, status)


if __name__ == "__main__":
    main()
