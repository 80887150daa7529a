"""The settings that settle what a file leaves open."""

from dataclasses import dataclass

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")
X_TYPES = ("number", "date")


@dataclass(frozen=True)
class Options:
    """None means: find out from the file. `read_columns` describes each field."""

    x_type: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    header: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in [("x_type", X_TYPES), ("date_order", DATE_ORDERS), ("decimal", DECIMAL_MARKS)]:
            value = getattr(self, name)
            if value is not None and value not in allowed:
                raise ValueError(f"{name}={value!r} is not one of {', '.join(map(repr, allowed))}")
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise ValueError(f"header={self.header!r} is not a line number, or 0 for no header")
