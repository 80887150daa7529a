"""`detect` with every choice left to it, and its count of changes, which includes those of the spread."""

import breakfit

from ..sample import Sample
from .estimate import Estimate, from_fit
from .library import search


def detect(sample: Sample) -> Estimate:
    found = search(sample, None, breakfit.detect)
    return from_fit(found, changes=len(found.changes()))
