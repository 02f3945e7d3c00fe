"""The quantities that can be checked, and the names that people give them."""

import re
import unicodedata

from smml_mp.words import Word


class Quantity(Word):
    CUT_POINT = "cut_point"
    Q = "q"
    LOG_Q = "log_q"
    MEAN = "mean"
    THETA = "theta"
    PARAMETER = "parameter"
    G = "G"
    J_LOWER = "J_lower"
    J_DIAGONAL = "J_diagonal"
    J_UPPER = "J_upper"
    I0 = "I0"
    I1 = "I1"
    EXCESS = "excess"

    def indices(self, n: int) -> range:
        """As in the paper: cells from 0, and cut-points and the Jacobian's rows from 1."""
        if self in LENGTHS:
            return range(1)
        if self in OF_CELLS:
            return range(n + 1)
        return range(1 + (self is Quantity.J_LOWER), n + (self is not Quantity.J_UPPER))


OF_CELLS = (Quantity.Q, Quantity.LOG_Q, Quantity.MEAN, Quantity.THETA, Quantity.PARAMETER)
BANDS = {"lower": Quantity.J_LOWER, "diagonal": Quantity.J_DIAGONAL, "upper": Quantity.J_UPPER}
LENGTHS = (Quantity.I0, Quantity.I1, Quantity.EXCESS)

_SPELLINGS = {
    Quantity.CUT_POINT: "cutpoint cut a boundary boundaries edge threshold",
    Quantity.Q: "q mass probability prob",
    Quantity.LOG_Q: "logq lnq logmass logprob logprobability",
    Quantity.MEAN: "mean mu centroid",
    Quantity.THETA: "theta thetahat hattheta assertion",
    Quantity.PARAMETER: "parameter rate",
    Quantity.G: "g residual",
    Quantity.J_LOWER: "jlower jacobianlower lower jsub subdiagonal",
    Quantity.J_DIAGONAL: "jdiagonal jacobiandiagonal diagonal jdiag diag",
    Quantity.J_UPPER: "jupper jacobianupper upper jsuper superdiagonal",
    Quantity.I0: "i0",
    Quantity.I1: "i1",
    Quantity.EXCESS: "excess i1i0 i1minusi0",
}
_NAMES = {
    word + ending: quantity
    for quantity, words in _SPELLINGS.items()
    for word in words.split()
    for ending in ("", "s", "i", "j")
}


def plain(name: object) -> str:
    """A heading without its letter case, spacing, punctuation and accents.

    >>> plain(" Cut-Point "), plain("θ̂"), plain("I₁ − I₀")
    ('cutpoint', 'theta', 'i1i0')
    """
    text = unicodedata.normalize("NFKD", str(name)[:200]).lower()
    return re.sub(r"[\W_]", "", text.replace("θ", "theta").replace("μ", "mu"))


def named(name: object) -> Quantity | None:
    """The quantity that a heading or a key stands for."""
    return _NAMES.get(plain(name))
