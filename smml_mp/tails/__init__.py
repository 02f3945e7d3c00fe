"""The far tails: what each cut-point gains, and the laws that the cut-points follow."""

from smml_mp.tails.result import Law, Tail
from smml_mp.tails.study import tail

__all__ = ["Law", "Tail", "tail"]
