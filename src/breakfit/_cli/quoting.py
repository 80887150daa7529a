"""Words of a command line, quoted for the shells of this system."""

import os
import re
import shlex

from .._support import system

# What cmd.exe and PowerShell both pass on as it is. To PowerShell a comma makes a list, and a word with one
# leading dash is a parameter, which it may cut at a dot or a colon. Git Bash would drop a bare backslash.
_PLAIN_ON_WINDOWS = re.compile(r"-|--[\w-]+|[\w./][\w./:=+-]*")
# What the two read differently between double quotes. PowerShell has variables, an escape and typographic
# quotes, and it leaves a backslash before a quote alone.
_DIFFERS_BY_SHELL = re.compile(r'\$[\w{(?^$:]|[`“”„]|\\"|\\$')
_SINGLE_QUOTE = re.compile("['‘’‚‛]")  # noqa: RUF001
_BACKSLASHES_BEFORE_QUOTE = re.compile(r'(\\+)(?="|$)')


def quoted(word: str) -> str:
    """Return the word as it must be typed, with quotes only if it needs them."""
    is_plain = _PLAIN_ON_WINDOWS.fullmatch(word) if system.IS_WINDOWS else shlex.quote(word) == word
    return word if is_plain else in_quotes(word)


def in_quotes(word: str) -> str:
    """Return the word in quotes, whether it needs them or not."""
    if not system.IS_WINDOWS:
        return "'" + word.replace("'", "'\"'\"'") + "'"
    if _DIFFERS_BY_SHELL.search(word) and not _is_under_cmd():
        return "'" + _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) + "'"
    # The C runtime halves backslashes before a quote. Both shells take two quotes for one.
    escaped = _BACKSLASHES_BEFORE_QUOTE.sub(r"\1\1", word)
    return '"' + escaped.replace('"', '""') + '"'


def _is_under_cmd() -> bool:
    """Return whether the shell is cmd.exe, which unlike PowerShell keeps its prompt in the environment."""
    return "PROMPT" in os.environ
