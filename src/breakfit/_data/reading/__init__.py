"""Reading tables as people save them: bytes -> grid of text -> table -> typed columns."""

from .columns import Columns, read_columns

__all__ = ["Columns", "read_columns"]
