"""A flag, and a command that lists its flags under headings and remembers how they were typed."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import click

from . import values
from .quoting import quoted
from .streams import printing

Typed = dict[str, list[str]]  # the texts that followed each flag; none for a switch


class Parsed(click.ParamType):
    """The type of a flag whose text one of the functions in `values` parses."""

    name = "value"

    def __init__(self, parse: values.Parser) -> None:
        self.parse = parse

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self.parse(value)
        except ValueError as error:
            self.fail(f"{value!r} is not {error}", param, ctx)


class Option(click.Option):
    """A flag. One that is not given is None, or empty if it may be repeated.

    `value` names what follows the flag, or lists the choices. A switch has none.
    """

    section = "Options"

    def __init__(
        self, names: str, value: str | None, help: str, parse: values.Parser = str, multiple: bool = False
    ) -> None:
        if value is None:
            super().__init__(names.split(), is_flag=True, default=None, help=help)
        elif "|" in value and parse is str:
            super().__init__(names.split(), type=click.Choice(value.split("|")), multiple=multiple, help=help)
        else:
            super().__init__(names.split(), type=Parsed(parse), metavar=value, multiple=multiple, help=help)
        self.may_stand_alone = parse is values.when


def files_argument() -> click.Argument:
    return click.Argument(["files"], nargs=-1, required=True, metavar="FILE")


def under(section: str, *options: Option) -> list[Option]:
    """Return the options, which the help now lists under this heading."""
    for option in options:
        option.section = section
    return list(options)


class Command(click.Command):
    """A command that keeps its flags as they were typed in `ctx.meta["typed"]`, to print them again."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = self._with_implied_values(args)
        ctx.meta["typed"] = self._as_typed(ctx, args)
        with printing():  # the help
            return super().parse_args(ctx, args)

    def _as_typed(self, ctx: click.Context, args: list[str]) -> Typed:
        texts, _, in_order = self.make_parser(ctx).parse_args(list(args))
        typed: Typed = {}
        for option in in_order:
            if not isinstance(option, Option):
                continue
            flag = option.opts[-1]
            text = texts[str(option.name)]
            if option.is_flag:
                typed[flag] = []
            elif option.multiple:
                typed[flag] = text
            else:
                typed[flag] = [text]
        return typed

    def _with_implied_values(self, words: list[str]) -> list[str]:
        """Return the words, with "=yes" after each flag that may stand alone and does.

        click's own flag with an optional value would take FILE for that value.
        """
        flags = [each.opts[-1] for each in self.params if isinstance(each, Option) and each.may_stand_alone]
        completed = []
        for word, following in zip(words, [*words[1:], ""], strict=False):
            stands_alone = word in flags and following.lower() not in (*values.YES, *values.NO, *values.KINDS)
            completed.append(f"{word}=yes" if stands_alone else word)
        return completed

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for section, options in groupby(flags, lambda each: getattr(each, "section", "Help")):
            with formatter.section(section):
                formatter.write_dl([record for option in options if (record := option.get_help_record(ctx))])


def given(flags: Mapping[str, Any], options: Iterable[click.Parameter]) -> dict[str, Any]:
    """Return the values of those options that the user gave."""
    found = {option.name: flags.get(option.name) for option in options if option.name}
    return {name: value for name, value in found.items() if value is not None and value != ()}


def command_line(name: str, files: Sequence[str], typed: Mapping[str, Sequence[str]]) -> str:
    """Return the command with these files and flags, quoted for the shells of this system."""
    words = ["breakfit", name]
    for file in files:
        looks_like_a_flag = file.startswith("-") and file != "-"
        words.append(f"./{file}" if looks_like_a_flag else file)
    for flag, texts in typed.items():
        if not texts:
            words.append(flag)
        for text in texts:
            words += [flag, text]
    return " ".join(map(quoted, words))
