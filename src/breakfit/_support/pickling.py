"""Values that travel light between processes."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class PickledByFields:
    """Cached properties stay behind: most are never asked for again, and they would double the work."""

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
