"""Dataclasses that are cheap to send between processes."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class PickledByFields:
    """A dataclass that pickles only its fields.

    Cached properties would double the work, and are seldom reused.
    """

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
