"""Text for display: the user's own, made safe to show, and probabilities."""

import unicodedata
from collections.abc import Container, Hashable
from typing import TypeVar

Title = TypeVar("Title", bound=Hashable)

_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # control, format, surrogate, line and paragraph separator
_OF_WORDS = "\u200c\u200d\u00ad"  # joiners and the soft hyphen, which some scripts spell with


def printable(text: str) -> str:
    """Return the text as one line, with every character that could steer a terminal spelt out."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _INVISIBLE and char not in _OF_WORDS else char
        for char in text
    )


def free_title(title: Title, taken: Container[Hashable]) -> Title | str:
    """Return the title for a part of the groups' keys, with "group_" in front for as long as it is taken."""
    if title in taken:
        return free_title(f"group_{title}", taken)
    return title


def percent(probability: float) -> str:
    """Return a probability as a whole percentage, but never as 0% or 100%, since no estimate is certain."""
    if probability > 0.99:
        return "over 99%"
    if probability < 0.01:
        return "under 1%"
    return f"{100 * probability:.0f}%"
