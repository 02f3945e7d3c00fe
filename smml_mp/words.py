"""Enumerations whose members are words."""

from enum import Enum


class Word(str, Enum):
    """A member equals, and prints as, the word that JSON has for it; Python 3.10 has no StrEnum."""

    def __str__(self) -> str:
        return str(self.value)
