"""The names of the months in other languages than English, from Babel."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from dateutil.parser import parserinfo

ENGLISH = parserinfo()
WORD = re.compile(r"[^\d\s.,/:'+_-]{3,}")
_NO_MONTHS = {"del", "utc", "gmt", "uhr"}


def month_of(name: str) -> int | None:
    return ENGLISH.month(name.removesuffix("."))


def in_english(texts: Sequence[str], least: int | None = None) -> list[str]:
    """With the months of the language that knows the most of their words. Weekdays are left off.

    Nothing changes if that is fewer than `least`, by default three quarters, or if two languages disagree.
    """
    words = {word for text in texts for word in WORD.findall(text.lower())} - _NO_MONTHS
    known = sum(bool(month_of(word)) or ENGLISH.weekday(word) is not None for word in words)
    if known == len(words) or len(words) > 60:
        return list(texts)
    readings = {frozenset(_reading(words, names).items()) for names in _languages()}
    best, second, *_ = *sorted(readings, key=len, reverse=True), frozenset()
    if len(best) < (least or 0.75 * len(words)) or len(best) <= max(known, len(second)):
        return list(texts)
    english = dict(best)
    spelt = (WORD.sub(lambda word: english.get(word[0].lower(), word[0]), text) for text in texts)
    return [" ".join(text.split()).strip(" ,-") for text in spelt]


def _reading(words: set[str], names: dict[str, str]) -> dict[str, str]:
    """Beside three known words, another may abbreviate in any way a month that is still open: Mrz."""
    found = {word: names[word] for word in words if word in names}
    for word in sorted(words - set(found)) if len(found) >= 3 else ():
        pattern = re.compile(".*".join(map(re.escape, _bare(word))))
        fits = {month for name, month in names.items() if month and pattern.match(_bare(name))}
        if len(fits := fits - set(found.values())) == 1:
            found[word] = fits.pop()
    return found


@cache
def _bare(word: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFD", word) if not unicodedata.combining(sign))


@cache
def _languages() -> list[dict[str, str]]:
    from babel import Locale, localedata

    names = ["de_AT", "sr_Latn", *(each for each in localedata.locale_identifiers() if len(each) == 2)]
    return [
        {
            word: ENGLISH.MONTHS[number - 1][0] if calendar is not locale.days else ""
            for calendar in (locale.days, locale.months)
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
            for number, name in calendar[context][width].items()
            for word in WORD.findall(name.lower())
        }
        for locale in map(Locale.parse, names)
    ]
