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
    name = "value"

    def __init__(self, parse: values.Parser) -> None:
        self.parse = parse

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self.parse(value)
        except ValueError as error:
            self.fail(f"{value!r} is not {error}", param, ctx)


class Option(click.Option):
    """One that is not given is None, or empty if it may be repeated.

    `value` names what follows the flag, or lists the choices. A switch has none.
    """

    section = "Options"

    def __init__(
        self, names: str, value: str | None, help: str, parse: values.Parser = str, multiple: bool = False
    ) -> None:
        if value is None:
            super().__init__(names.split(), is_flag=True, default=None, help=help)
        else:
            kind = click.Choice(value.split("|")) if "|" in value and parse is str else Parsed(parse)
            shown = None if isinstance(kind, click.Choice) else value
            super().__init__(names.split(), type=kind, metavar=shown, multiple=multiple, help=help)
        self.may_stand_alone = parse is values.when


def files_argument() -> click.Argument:
    return click.Argument(["files"], nargs=-1, required=True, metavar="FILE")


def under(section: str, *options: Option) -> list[Option]:
    for option in options:
        option.section = section
    return list(options)


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = self._with_implied_values(args)
        texts, _, in_order = self.make_parser(ctx).parse_args(list(args))
        typed = ctx.meta["typed"] = {}
        for option in in_order:
            if isinstance(option, Option):
                own = texts[str(option.name)]
                typed[option.opts[-1]] = [] if option.is_flag else own if option.multiple else [own]
        with printing():  # the help
            return super().parse_args(ctx, args)

    def _with_implied_values(self, words: list[str]) -> list[str]:
        """click's own flag with an optional value would take FILE for that value."""
        flags = [each.opts[-1] for each in self.params if isinstance(each, Option) and each.may_stand_alone]
        return [
            f"{word}=yes"
            if word in flags and following.lower() not in (*values.YES, *values.NO, *values.KINDS)
            else word
            for word, following in zip(words, [*words[1:], ""], strict=False)
        ]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for section, options in groupby(flags, lambda each: getattr(each, "section", "Help")):
            with formatter.section(section):
                formatter.write_dl([record for option in options if (record := option.get_help_record(ctx))])


def given(flags: Mapping[str, Any], options: Iterable[click.Parameter]) -> dict[str, Any]:
    """The values of those options that the user gave."""
    found = {option.name: flags.get(option.name) for option in options if option.name}
    return {name: value for name, value in found.items() if value is not None and value != ()}


def command_line(name: str, files: Sequence[str], typed: Mapping[str, Sequence[str]]) -> str:
    """Quoted for the shells of this system."""
    words = ["breakfit", name]
    for file in files:
        looks_like_a_flag = file.startswith("-") and file != "-"
        words.append(f"./{file}" if looks_like_a_flag else file)
    for flag, texts in typed.items():
        words += [word for text in texts for word in (flag, text)] or [flag]
    return " ".join(map(quoted, words))
