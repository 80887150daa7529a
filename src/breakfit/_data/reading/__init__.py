"""Reading tables as people save them: bytes -> grid of text -> table -> typed columns."""

from .columns import Columns, read_columns, read_each
from .options import Options, Request

__all__ = ["Columns", "Options", "Request", "read_columns", "read_each"]
