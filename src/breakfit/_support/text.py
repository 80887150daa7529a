"""Users' text, made safe to show."""

import unicodedata

_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_OF_WORDS = "\u200c\u200d\u00ad"  # joiners and the soft hyphen, which some scripts spell with


def printable(text: str) -> str:
    """One line, with every character that could steer a terminal spelt out."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _INVISIBLE and char not in _OF_WORDS else char
        for char in text
    )


def percent(probability: float) -> str:
    """No estimate is certain."""
    return (
        "over 99%"
        if probability > 0.99
        else "under 1%"
        if probability < 0.01
        else f"{100 * probability:.0f}%"
    )
