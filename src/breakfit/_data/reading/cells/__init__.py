"""How a file's cells are held, for all stages."""

from .blocks import Block, Indices, Mask, Ragged, Rectangle, reaches_of
from .column import (
    UNCALCULATED,
    CellError,
    Column,
    as_cells,
    cast,
    crossed,
    first_places,
    joint_codes,
    take_all,
)
from .grid import Grid, StoredNumber
from .marks import BLANKS, MISSING
