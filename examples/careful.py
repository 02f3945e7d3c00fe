"""The SMML equations for normal-normal, in log space and rescaled, as in section 6 of the paper.

Run as `python careful.py N > careful.csv`, it saves its solution with N cut-points.
"""

import sys
from itertools import pairwise

import numpy as np
from scipy.integrate import quad

VARIANCE = 5.0  # of the marginal, for alpha = 2


def moments(c, width):
    """The integrals of r(c + t)/r(c) and of t r(c + t)/r(c) from 0 to the width, for c >= 0."""
    # Beyond this the integrand is below exp(-50), and quad could miss the peak.
    reach = min(width, 100 * VARIANCE / (c + np.sqrt(c * c + 100 * VARIANCE)))

    def integrand(t, power):
        return t**power * np.exp(-t * (2 * c + t) / (2 * VARIANCE))

    return [quad(integrand, 0, reach, (power,), epsabs=0, epsrel=1e-13)[0] for power in (0, 1)]


def cell(a, b):
    """log q, the mean, r(a)/q and r(b)/q, with r rescaled by its largest value r(c)."""
    c = np.clip(0.0, a, b)
    (left, left_moment), (right, right_moment) = moments(abs(c), c - a), moments(abs(c), b - c)
    mass = left + right
    log_q = np.log(mass) - c * c / (2 * VARIANCE) - np.log(2 * np.pi * VARIANCE) / 2
    rates = [np.exp(-(x - c) * (x + c) / (2 * VARIANCE)) / mass for x in (a, b)]
    return log_q, c + (right_moment - left_moment) / mass, *rates


def evaluate(a):
    """log q, theta, G, the Jacobian and I1 - I0 at the cut-points a."""
    cells = [cell(*ends) for ends in pairwise([-np.inf, *a, np.inf])]
    log_q, theta, left_rate, right_rate = np.transpose(cells)

    below, above = theta[1:] - a, a - theta[:-1]
    G = np.diff(log_q) + (above**2 - below**2) / 2
    cross = 1 - below[:-1] * above[1:]
    diagonal = np.diff(theta) - left_rate[1:] * (1 + below**2) - right_rate[:-1] * (1 + above**2)
    jacobian = np.diag(diagonal)
    jacobian += np.diag(left_rate[1:-1] * cross, -1) + np.diag(right_rate[1:-1] * cross, 1)
    cost = -np.sum(np.exp(log_q) * (log_q + theta**2 / 2))
    excess = (VARIANCE - 1 - np.log(VARIANCE)) / 2 + cost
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
