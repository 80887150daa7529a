"""Reading tables as people save them. Each folder is a stage, and says what belongs in it."""

from .columns import Columns, read_columns, read_each
from .opening import FileError, Findings
from .request import Request
