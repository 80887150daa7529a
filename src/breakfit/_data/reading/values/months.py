"""The names of the months in other languages than English, from Babel."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from dateutil.parser import parserinfo

ENGLISH = parserinfo()
WORD = re.compile(r"[^\d\s.,/:'+_-]{3,}")  # "März" in "4. März 2021"
_NO_MONTHS = {"del", "utc", "gmt", "uhr"}
_MOST_WORDS = 60  # texts with more different words than this are no dates


def month_of(name: str) -> int | None:
    """Return the number of a month with this English name or abbreviation, or None."""
    return ENGLISH.month(name.removesuffix("."))


def in_english(texts: Sequence[str], least: int | None = None) -> list[str]:
    """Return the texts with their months in English, and without their weekdays.

    Their language is the one that knows the most of their words. Nothing changes if it knows fewer than
    `least`, by default three quarters, or if two languages know as many and disagree.
    """
    words = {word for text in texts for word in WORD.findall(text.lower())} - _NO_MONTHS
    n_english = sum(bool(month_of(word)) or ENGLISH.weekday(word) is not None for word in words)
    if n_english == len(words) or len(words) > _MOST_WORDS:
        return list(texts)
    readings = {frozenset(_reading(words, names).items()) for names in _languages()}
    best, *others = sorted(readings, key=len, reverse=True)
    n_second_best = len(others[0]) if others else 0
    if len(best) < (least or 0.75 * len(words)) or len(best) <= max(n_english, n_second_best):
        return list(texts)
    english = dict(best)
    spelt = (WORD.sub(lambda word: english.get(word[0].lower(), word[0]), text) for text in texts)
    return [" ".join(text.split()).strip(" ,-") for text in spelt]


def _reading(words: set[str], names: dict[str, str]) -> dict[str, str]:
    """Return the English for those of the words that one language's `names` explain.

    Beside three known words, another may abbreviate in any way a month that is still open: Mrz for März.
    """
    found = {word: names[word] for word in words if word in names}
    if len(found) < 3:
        return found
    for word in sorted(words - set(found)):
        pattern = re.compile(".*".join(map(re.escape, _without_accents(word))))
        fits = {month for name, month in names.items() if month and pattern.match(_without_accents(name))}
        fits -= set(found.values())
        if len(fits) == 1:
            found[word] = fits.pop()
    return found


@cache
def _without_accents(word: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFD", word) if not unicodedata.combining(sign))


@cache
def _languages() -> list[dict[str, str]]:
    """Return each language's words for the months, with their English, and for the weekdays, with ""."""
    from babel import Locale, localedata

    names = ["de_AT", "sr_Latn", *(each for each in localedata.locale_identifiers() if len(each) == 2)]
    languages = []
    for locale in map(Locale.parse, names):
        weekdays = {word: "" for _, word in _words_of(locale.days)}
        months = {word: ENGLISH.MONTHS[number - 1][0] for number, word in _words_of(locale.months)}
        languages.append(weekdays | months)
    return languages


def _words_of(calendar: Mapping[str, Any]) -> Iterator[tuple[int, str]]:
    """Yield each word in Babel's names of the months or the weekdays, after its number."""
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in calendar[context][width].items():
                for word in WORD.findall(name.lower()):
                    yield number, word
