"""The SMML equations for normal-normal, straight from the paper: q is a difference of the CDF.

It is right in the bulk, and breaks down in the upper tail, where the CDF rounds to 1.
Run as `python naive.py N > naive.csv`, it saves its solution with N cut-points.
"""

import sys

import numpy as np
from scipy.stats import norm

BETA = np.sqrt(5.0)  # the standard deviation of the marginal, for alpha = 2


def evaluate(a):
    """log q, theta, G, the Jacobian and I1 - I0 at the cut-points a."""
    edges = np.concatenate([[-np.inf], a, [np.inf]])
    q = np.diff(norm.cdf(edges, scale=BETA))
    theta = -(BETA**2) * np.diff(norm.pdf(edges, scale=BETA)) / q
    log_q, r = np.log(q), norm.pdf(a, scale=BETA)

    G = np.diff(log_q) + a * np.diff(theta) - np.diff(theta**2 / 2)
    below, above = theta[1:] - a, a - theta[:-1]
    cross = 1 - below[:-1] * above[1:]
    diagonal = np.diff(theta) - r / q[1:] * (1 + below**2) - r / q[:-1] * (1 + above**2)
    jacobian = np.diag(diagonal)
    jacobian += np.diag(r[:-1] / q[1:-1] * cross, -1) + np.diag(r[1:] / q[1:-1] * cross, 1)
    excess = (BETA**2 - 1) / 2 - np.log(BETA) - np.sum(q * (log_q + theta**2 / 2))
    return {"log_q": log_q, "theta": theta, "G": G, "jacobian": jacobian, "excess": excess}


def solve(n):
    """Newton's method, for an even n up to 16, from rough cut-points."""
    half = np.array([2.0, 6, 11, 18, 27, 41, 62, 93])[: n // 2]
    a = np.concatenate([-half[::-1], half])
    for _ in range(20):
        values = evaluate(a)
        a = a - np.linalg.solve(values["jacobian"], values["G"])
    return a


def save(a, file):
    """One row for each cell, which starts at its cut-point."""
    values = evaluate(a)
    table = np.column_stack([np.append(-np.inf, a), values["log_q"], values["theta"]])
    np.savetxt(file, table, fmt="%.17g", delimiter=",", header="cut_point,log_q,theta")


if __name__ == "__main__":
    save(solve(int(sys.argv[1])), sys.stdout)
