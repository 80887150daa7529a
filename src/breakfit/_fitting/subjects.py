"""What a group's fit keeps of its subjects: how far each of them pulls it."""

from typing import NamedTuple

from .._data.arrays import Floats
from .._model.curve import Curve


class Replicate(NamedTuple):
    """The fit with more copies of one subject, or of one fold of them."""

    stratum: int  # the number of the group that has them; 0 if the groups were fitted apart
    scale: float  # from its departure from the fit to that of the fit without them
    curve: Curve
    effects: Floats


class Subjects(NamedTuple):
    """The subjects of one group, and the refits that its intervals come from."""

    name: str  # of their column
    n: int  # in this group
    replicates: tuple[Replicate, ...]
