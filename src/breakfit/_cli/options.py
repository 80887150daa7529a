"""Flags that both commands take."""

import math
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., None]


class Count(click.ParamType):
    """Like click.IntRange, whose "x>=0" in the help would read as if it were about the column x."""

    name = "count"

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if not str(value).isdecimal() or int(value) < self.least:
            self.fail(f"{value!r} is not a whole number of at least {self.least}", param, ctx)
        return int(value)


class Level(click.ParamType):
    name = "level"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            level = float(value)
        except ValueError:
            level = math.nan
        if not 0 < level < 1:
            self.fail(f"{value!r} is not a number between 0 and 1, such as 0.95", param, ctx)
        return level


level_option = click.option(
    "--level", type=Level(), default=0.95, show_default=True, help="Confidence level of intervals and bands."
)


def _conditions(
    context: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for condition in given:
        column, equals, value = condition.partition("=")
        if not (column and equals):
            raise click.BadParameter(f"{condition!r} is not of the form COL=VALUE")
        conditions.setdefault(column, []).append(value)
    return conditions


_FILE_OPTIONS = [
    click.option(
        "--where", multiple=True, callback=_conditions, metavar="COL=VALUE", help="Read only these rows."
    ),
    click.option(
        "--missing", multiple=True, metavar="MARK", help="A word or number that stands for no value."
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For dates like 03/04/2021."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark, for numbers like 1,234."),
    click.option("--encoding", metavar="NAME", help="Text encoding, such as cp1250."),
    click.option("--delimiter", metavar="CHAR", help="One character, tab, space, or none for one column."),
    click.option("--sheet", metavar="NAME", help="Sheet of a workbook, by name or number."),
    click.option("--header", type=Count(0), metavar="LINE", help="Line of the column names; 0 for none."),
]


def file_options(command: Command) -> Command:
    """Flags that settle what a file leaves open. They have the names of `read_columns`' arguments."""
    for option in reversed(_FILE_OPTIONS):
        command = option(command)
    return command
