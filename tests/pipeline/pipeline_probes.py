"""Methods that misbehave on cue. The environment gives the cue, so that their settings stay the same."""

import os
import signal
from pathlib import Path

import numpy as np

from breakfit_experiments.methods.estimate import Estimate


def line(sample, *, slack: float = 0.0):
    """Log each call, and kill this process at the call that PROBE_DIES_AT numbers."""
    if log := os.environ.get("PROBE_LOG"):
        with open(log, "a") as file:
            file.write(f"{os.getpid()}\n")
        dies_at = int(os.environ.get("PROBE_DIES_AT", 0))
        if dies_at and len(Path(log).read_text().split()) >= dies_at and _first_to_die(log):
            os.kill(os.getpid(), signal.SIGKILL)
    coefficients = np.polyfit(sample.x, sample.y, 1)
    return Estimate(lambda x: np.polyval(coefficients, x) + slack)


def _first_to_die(log):
    try:
        Path(f"{log}.died").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def fails_on_odd_seeds(sample):
    if sample.seed % 2:
        raise ArithmeticError("no luck\n\x1b[2J")
    return line(sample)
