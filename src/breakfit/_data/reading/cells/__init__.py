"""How a file's cells are held, for all stages."""

from .blocks import Block, Indices, Mask, Ragged, Rectangle, reaches_of
from .column import CellError, Column, as_cells, cast, crossed, first_places, joint_codes
from .grid import Grid
from .marks import BLANKS, MISSING, UNCALCULATED, StoredNumber
