"""How soon `monitor` sees a step in independent normal noise, beside FOCuS (Romano and others, 2023).

Both look after each new row. Each gets the threshold at which it raises a false alarm in the same share of
the runs without a step. FOCuS is told the variance and that there is no trend, and must estimate the level.
"""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from .alarms import p_values
from .futures import Floats
from .timing import Unavailable

ROWS = 200
NEW = 40
START = 10  # of the step, among the new rows
SIZES = (0.0, 1.0, 2.0, 3.0)
HISTORIES = 40
FUTURES = 15  # of each history, with each size
FALSE_ALARMS = 0.05


def measure() -> dict[str, pd.DataFrame]:
    try:
        import changepoint_online  # noqa: F401
    except ImportError:
        raise Unavailable("changepoint-online is not installed") from None
    statistics = np.concatenate(Parallel(-1)(delayed(_statistics)(seed) for seed in range(HISTORIES)), axis=2)
    ours, theirs = (_mean_delays(each) for each in statistics)
    rows = [
        (f"{size:g}", f"{own:.2f}", f"{other:.2f}", f"{own / other:.2f}")
        for size, own, other in zip(SIZES[1:], ours, theirs, strict=True)
    ]
    columns = ["Step, in standard deviations", "`monitor`, rows", "FOCuS, rows", "Ratio"]
    return {"delays": pd.DataFrame(rows, columns=columns)}


def _statistics(seed: int) -> Floats:
    """Return them by method, size, future and new row. Larger ones are more alarming."""
    rng = np.random.default_rng([7, seed])
    history = rng.normal(size=ROWS)
    steps = np.outer(SIZES, np.arange(NEW) >= START)
    futures = (rng.normal(size=(len(SIZES), FUTURES, NEW)) + steps[:, None]).reshape(-1, NEW)
    ours = -np.array(p_values(history, futures, each_row=True)).T
    theirs = np.array([_focus(history, future) for future in futures])
    return np.array([ours, theirs]).reshape(2, len(SIZES), FUTURES, NEW)


def _focus(history: Floats, future: Floats) -> list[float]:
    from changepoint_online import Focus, Gaussian

    detector = Focus(Gaussian())
    statistics = []
    for value in np.append(history, future).tolist():
        detector.update(value)
        statistics.append(detector.statistic())
    return statistics[len(history) :]


def _mean_delays(statistics: Floats) -> list[float]:
    """Count the rows of the step up to the alarm.

    One that is never seen counts as one row more than it has.
    """
    threshold = np.quantile(statistics[0].max(axis=1), 1 - FALSE_ALARMS)
    delays = []
    for is_alarm in statistics[1:] > threshold:
        after = is_alarm[~is_alarm[:, :START].any(axis=1), START:]
        delays.append(float(np.where(after.any(axis=1), after.argmax(axis=1), NEW - START).mean()) + 1)
    return delays
