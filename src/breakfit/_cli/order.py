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

_PLAIN = {"noise": "normal", "season": "none"}


@dataclass(frozen=True)
class Order:
    command: str
    files: tuple[str, ...]
    flags: dict[str, Any]  # only those that were given
    typed: Typed

    @classmethod
    def of(cls, context: click.Context) -> "Order":
        flags = given(context.params, context.command.params)
        order = cls(str(context.command.name), flags.pop("files"), flags, context.meta["typed"])
        refuse_conflicts(flags)
        if order.command == "intervention" and "breakpoints" not in flags:
            raise click.UsageError("--at must say when the intervention took effect")
        for flag, users in [("block", {"bootstrap"}), ("seed", {"bootstrap", "tests", "compare"})]:
            if flag in flags and not users & flags.keys():
                raise click.UsageError(f"--{flag} needs --bootstrap N")
        if "overlay" in flags and "plot" not in flags:
            raise click.UsageError("--overlay needs --plot OUT")
        if "," not in "".join(ys := flags.get("y", ())):  # else only the file can tell
            order.require_groups("by" in flags or len(ys) > 1)
        check_outputs(order.files, {kind: flags[kind] for kind in SUFFIXES if kind in flags})
        return order

    def require_groups(self, has_groups: bool) -> None:
        """Or their absence, as the flags demand."""
        if has_groups and "save" in self.flags:
            raise click.UsageError("--save takes one fit; choose its group with --where in place of --by")
        for flag in (
            () if has_groups else ("jobs", "share", "compare", "pooled", "subject", "differences", "overlay")
        ):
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
        """The command for a model that the data chose. What the user gave stays as it was typed."""
        from .._views.settings import settings_of

        if self.command != "detect" and not model.choices:
            return None
        dropped = [option.opts[-1] for option in (*GROUPS, *POOLED, *SIDE_BY_SIDE, *OUTPUTS)]
        typed = {flag: texts for flag, texts in self.typed.items() if flag not in dropped}
        if group:
            others = [text for text in typed.get("--where", []) if not _names(text, group)]
            typed["--where"] = others + [f"{column}={value}" for column, value in group.items()]
        if y is not None:
            typed["--y"] = [y]
        if model.plan.is_intervention:  # it would choose again what is left out
            settings = settings_of(model)
            typed |= {
                FLAGS[name]: as_typed(name, settings[name]) or [plain]
                for name, plain in _PLAIN.items()
                if name in model.choices
            }
            return command_line(self.command, self.files, typed)
        if model.plan.count is not None:
            typed.pop(FLAGS["max_breakpoints"], None)
        for name, value in settings_of(model).items():
            is_open = [text.lower() for text in typed.get(FLAGS[name], ["auto"])] == ["auto"]
            if is_open and name not in (*PLACES, "through", "method"):
                typed.pop(FLAGS[name], None)
                if (texts := as_typed(name, value)) is not None:
                    typed[FLAGS[name]] = texts
        return command_line("fit", self.files, typed)


def _names(condition: str, group: Mapping[str, str]) -> bool:
    """A second --where on a column would add its rows to the group's."""
    return condition.partition("=")[0].casefold() in map(str.casefold, group)
