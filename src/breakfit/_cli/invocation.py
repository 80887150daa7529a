"""What the user asks of a fitting command, checked before anything heavy is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from .flags import Typed, command_line, given
from .model import FLAGS, PLACES, as_typed, refuse_conflicts
from .options import GROUPS, OUTPUTS, POOLED, SIDE_BY_SIDE
from .outputs import SUFFIXES, check_outputs

if TYPE_CHECKING:
    from .._fitting.record import Model

# What is typed for each choice of `intervention` where `fit` would need no flag.
_PLAIN = {"noise": "normal", "season": "none"}
_FOR_GROUPS = ("jobs", "share", "compare", "pooled", "subject", "differences", "overlay")


@dataclass(frozen=True)
class Invocation:
    """A command as the user gave it: its name, its files and its flags."""

    command: str
    files: tuple[str, ...]
    flags: dict[str, Any]  # only those that were given
    typed: Typed

    @classmethod
    def of(cls, context: click.Context) -> "Invocation":
        """Return the command that is being run, or raise an error if its flags cannot be carried out."""
        flags = given(context.params, context.command.params)
        invocation = cls(str(context.command.name), flags.pop("files"), flags, context.meta["typed"])
        refuse_conflicts(flags)
        if invocation.command == "intervention" and "breakpoints" not in flags:
            raise click.UsageError("--at must say when the intervention took effect")
        for flag, users in [("block", {"bootstrap"}), ("seed", {"bootstrap", "tests", "compare"})]:
            if flag in flags and not users & flags.keys():
                raise click.UsageError(f"--{flag} needs --bootstrap N")
        if "overlay" in flags and "plot" not in flags:
            raise click.UsageError("--overlay needs --plot OUT")
        ys = flags.get("y", ())
        if not any("," in y for y in ys):  # else only the file can tell whether they are several
            invocation.require_groups("by" in flags or len(ys) > 1)
        check_outputs(invocation.files, {kind: flags[kind] for kind in SUFFIXES if kind in flags})
        return invocation

    def require_groups(self, has_groups: bool) -> None:
        """Raise a usage error if a flag needs groups and there are none, or the other way round."""
        if has_groups:
            if "save" in self.flags:
                raise click.UsageError("--save takes one fit; choose its group with --where in place of --by")
            return
        for flag in _FOR_GROUPS:
            if flag in self.flags:
                raise click.UsageError(f"--{flag} needs --by COL, or several --y")

    @property
    def line(self) -> str:
        """The command itself, less the number of workers, which changes no result."""
        typed = {flag: texts for flag, texts in self.typed.items() if flag != "--jobs"}
        return command_line(self.command, self.files, typed)

    def line_for(
        self, model: "Model", group: Mapping[str, str] | None = None, y: str | None = None
    ) -> str | None:
        """Return the command that gives the model again, or None if the data chose nothing.

        What the user gave stays as it was typed. `group` and `y` pick one of several series.
        """
        if self.command != "detect" and not model.choices:
            return None
        dropped = [option.opts[-1] for option in (*GROUPS, *POOLED, *SIDE_BY_SIDE, *OUTPUTS)]
        typed = {flag: texts for flag, texts in self.typed.items() if flag not in dropped}
        if group:
            others = [text for text in typed.get("--where", []) if not _is_on_column_of(text, group)]
            typed["--where"] = others + [f"{column}={value}" for column, value in group.items()]
        if y is not None:
            typed["--y"] = [y]
        if model.plan.kind.repeated_by == "intervention":
            return command_line(self.command, self.files, typed | _choices_of_intervention(model))
        return command_line("fit", self.files, _with_settings(typed, model))


def _choices_of_intervention(model: "Model") -> Typed:
    """Return a flag for each choice, even a plain one, as `intervention` chooses again what is left out."""
    from .._views.settings import settings_of

    settings = settings_of(model)
    typed = {}
    for name, plain in _PLAIN.items():
        if name in model.choices:
            typed[FLAGS[name]] = as_typed(name, settings[name]) or [plain]
    return typed


def _with_settings(typed: Typed, model: "Model") -> Typed:
    """Return the flags, with the model's own setting for each that was left out or given as auto."""
    from .._views.settings import settings_of

    typed = dict(typed)
    if model.plan.count is not None:
        typed.pop(FLAGS["max_breakpoints"], None)
    for name, value in settings_of(model).items():
        flag = FLAGS[name]
        is_open = [text.lower() for text in typed.get(flag, ["auto"])] == ["auto"]
        if is_open and name not in (*PLACES, "through", "method"):
            typed.pop(flag, None)
            texts = as_typed(name, value)
            if texts is not None:
                typed[flag] = texts
    return typed


def _is_on_column_of(condition: str, group: Mapping[str, str]) -> bool:
    """Return whether a --where names a column of the group's key, so that it would add rows to the group."""
    return condition.partition("=")[0].casefold() in map(str.casefold, group)
