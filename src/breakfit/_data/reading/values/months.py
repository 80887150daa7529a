"""The names of the months in other languages than English, from Babel."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from dateutil.parser import parserinfo

ENGLISH = parserinfo()
WORD = re.compile(r"[^\d\s.,/:'+_-]{3,}")
_NO_MONTHS = {"del", "utc", "gmt", "uhr"}


def month_of(name: str) -> int | None:
    return ENGLISH.month(name.removesuffix("."))


def in_english(texts: Sequence[str], least: int | None = None) -> list[str]:
    """With the months of the language that knows all their words, or `least` of them. Weekdays are left off.

    Nothing changes if there is no such language, or if two disagree.
    """
    words = {word for text in texts for word in WORD.findall(text.lower())} - _NO_MONTHS
    known = sum(bool(month_of(word)) or ENGLISH.weekday(word) is not None for word in words)
    english, least = {}, least or len(words)
    for is_loose in (False, True)[: 1 + (len(words) > 2)] if known < least and len(words) < 60 else ():
        readings = {frozenset(_reading(words, names, is_loose)) for names in _languages()}
        best, *others = sorted(readings, key=len, reverse=True)
        if len(best) >= least:
            english = {} if others and len(others[0]) == len(best) else dict(best)
            break
    spelt = (WORD.sub(lambda word: english.get(word[0].lower(), word[0]), text) for text in texts)
    return [" ".join(text.split()).strip(" ,-") for text in spelt] if english else list(texts)


def _reading(words: Collection[str], names: dict[str, str], is_loose: bool) -> Iterable[tuple[str, str]]:
    """Loosely, a word is any abbreviation of one name alone, such as Mrz."""
    for word in words:
        fits = {names[word]} if word in names else set()
        if is_loose and not fits:
            pattern = re.compile(".*".join(map(re.escape, _bare(word))))
            fits = {english for name, english in names.items() if english and pattern.match(_bare(name))}
        if len(fits) == 1:
            yield word, fits.pop()


@cache
def _bare(word: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFD", word) if not unicodedata.combining(sign))


@cache
def _languages() -> list[dict[str, str]]:
    from babel import Locale, localedata

    locales = map(
        Locale.parse,
        ["de_AT", "sr_Latn", *(each for each in localedata.locale_identifiers() if len(each) == 2)],
    )
    return [
        {
            word: ENGLISH.MONTHS[number - 1][0] if calendar is not locale.days else ""
            for calendar in (locale.days, locale.months)
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
            for number, name in calendar[context][width].items()
            for word in WORD.findall(name.lower())
        }
        for locale in locales
    ]
