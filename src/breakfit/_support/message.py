"""Errors and notes that carry the options they speak of, so that the command can name its flags instead."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, SupportsIndex


class Mention(NamedTuple):
    """An option that a message speaks of."""

    name: str
    value: object = None  # None for the name alone, and ... for a value that the user is to choose

    def in_python(self) -> str:
        if self.value is None:
            return self.name
        if self.value is ...:
            return f"{self.name}="
        return f"{self.name}={_shown(self.value)}"


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else repr(value)


class Message(str):
    """Text in Python's terms. Build it with `+`: an f-string or `join` would keep the text alone."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *parts: str | Mention) -> "Message":
        text = "".join(each if isinstance(each, str) else each.in_python() for each in parts)
        message = super().__new__(cls, text)
        message.parts = tuple(one for each in parts for one in getattr(each, "parts", [each]))
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __mul__(self, times: SupportsIndex) -> "Message":
        return Message(*self.parts * times)

    def __str__(self) -> str:
        return self  # so that `str(error)` keeps the parts

    def __getnewargs__(self) -> tuple[str | Mention, ...]:  # type: ignore[override]
        return self.parts

    @property
    def options(self) -> list[Mention]:
        return [each for each in self.parts if isinstance(each, Mention)]


def option(name: str, value: object = None) -> Message:
    """Return a message that mentions an option, such as noise='ar1'.

    A phrase in the place of a name, such as "the covariate 'z'", stays plain text.
    """
    return Message(Mention(name, value) if name.isidentifier() else name)


def joined(separator: str, texts: Iterable[str]) -> Message:
    """Return `separator.join(texts)` as a message that keeps their options."""
    return Message(*[part for text in texts for part in (separator, text)][1:])


def plain(text: str) -> str:
    """Return the text as a `str` and no more, which a warning needs to pass between pytest's workers."""
    return spelt(text, Mention.in_python)


def spelt(text: str, spell: Callable[[Mention], str]) -> str:
    """Return the plain text, with each option as `spell` writes it."""
    parts = text.parts if isinstance(text, Message) else [text]
    return "".join(each if isinstance(each, str) else spell(each) for each in parts)
