"""Carrying out one job, in whichever process it was sent to."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from ..errors import PipelineError, printable
from .fingerprint import code_fingerprint
from .plan import Job
from .scoring import score

CURVE_POINTS = 1500


@dataclass(frozen=True)
class Outcome:
    """What is kept of a fit, in types that JSON carries exactly."""

    key: str
    scores: dict[str, float] = field(default_factory=dict)
    places: list[float] = field(default_factory=list)
    curve: list[list[float]] = field(default_factory=list)  # x and y, for a fit that may be drawn
    intervals: list[list[float]] | None = None  # of the places, if the method gives them
    error: str = ""


def carry_out(job: Job) -> Outcome:
    if code_fingerprint(job.method.target) != job.code:
        raise PipelineError(
            "a worker has other code or other versions of the dependencies than this process: "
            "install the same on both, and restart the worker"
        )
    try:
        # Threads would split sums differently from one machine or worker count to the next.
        with _thread_pools(job.method.target).limit(limits=1):
            estimate = job.method(job.sample)
            scores = score(job.sample, estimate)
            curve = []
            if job.drawn:
                grid = np.linspace(job.sample.x[0], job.sample.x[-1], CURVE_POINTS)
                x = np.union1d(grid, estimate.breakpoints)
                curve = [x.tolist(), np.asarray(estimate.predict(x)).tolist()]
            places = [float(place) for place in estimate.breakpoints]
            intervals = None if estimate.intervals is None else estimate.intervals.tolist()
            return Outcome(job.key, scores, places, curve, intervals)
    except Exception as error:  # whatever a method does on one draw is a result of the study
        return Outcome(job.key, error=f"{type(error).__name__}: {printable(str(error))}")


@cache
def _thread_pools(target: str) -> ThreadpoolController:
    """Finding the pools is slow, so it is done once for each method, whose import may have added some."""
    return ThreadpoolController()
