"""From the options on the search to a checked `Plan`, and from the option `season` to its periods."""

import math
from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.plan import KNOWN, SEARCHES, Plan
from .._model.season import CALENDAR
from .._model.shape import Shape
from .._search.checks import read_places
from .._search.greedy import Greedy
from .._support.checks import check_count, check_number
from .._support.limits import MOST_COUNTS
from .._support.message import option
from .options import MOST_BREAKPOINTS, MOST_STARTS, Call

# The options that hold places on the x axis.
_PLACES = ("breakpoints", "fixed_breakpoints", "candidates")


def plan_for(call: Call, series: Series, shape: Shape) -> Plan:
    """Return how the breakpoints are to be searched, with the options checked alone and together."""
    method, greedy = _method_in(call)
    count = None if call.n_breakpoints is None else check_count(call.n_breakpoints, "n_breakpoints")
    most = check_count(call.max_breakpoints, "max_breakpoints")
    resolution, is_relative = resolution_in(call.resolution)
    places = _places(call, series, method)
    if "breakpoints" in places:
        method = KNOWN
        fixed = places["breakpoints"]
        if count not in (None, len(fixed)):
            raise ValueError(
                option("n_breakpoints", count)
                + f", but breakpoints has {len(fixed)}; to search for the others use "
                + option("fixed_breakpoints")
            )
        count = len(fixed)
    else:
        fixed = places.get("fixed_breakpoints", np.empty(0))

    plan = Plan(
        method=method,
        shape=shape,
        fixed=fixed,
        candidates=places.get("candidates"),
        count=count,
        max_breakpoints=most,
        resolution=resolution,
        start=_start_of(greedy, series),
        tau=greedy.tau,
        p=greedy.p,
        is_resolution_relative=is_relative,
    )
    if plan.method == "greedy":
        _require_the_papers_model(call, plan)
    if plan.method == "exact":
        _require_provable(call, plan)
    _require_sound_count(plan, series)
    return plan


def _method_in(call: Call) -> tuple[str, Greedy]:
    """Return the name of the search, and the settings that apply if it is the greedy one."""
    if isinstance(call.method, Greedy):
        return "greedy", call.method
    if not isinstance(call.method, str) or call.method not in SEARCHES:
        raise ValueError(
            option("method") + f" must be 'auto', 'exact', 'greedy' or a Greedy(...), got {call.method!r}"
        )
    return call.method, Greedy()


def _start_of(greedy: Greedy, series: Series) -> int | Floats | None:
    """Return what the greedy search starts from: a number of breakpoints, their places, or None."""
    if greedy.start is None:
        return None
    if np.ndim(greedy.start):
        return read_places(series.axis, greedy.start, "start")
    return check_count(greedy.start, "start")


def resolution_in(given: object) -> tuple[float, bool]:
    """Return the size of the option `resolution`, and whether that is a share of the level."""
    if given is None:
        return 0.0, False
    if not (isinstance(given, str) and given.rstrip().endswith("%")):
        return check_number(given, "resolution", 0), False
    try:
        percent = float(given.rstrip().removesuffix("%"))
    except ValueError:
        percent = math.nan  # refused below
    if not 0 <= percent < math.inf:
        raise ValueError(
            option("resolution") + f" must be a size, or a percentage such as '5%'; got {given!r}"
        )
    return percent / 100, True


def _places(call: Call, series: Series, method: str) -> dict[str, Any]:
    """Return the places on the series' axis, under each option that gives any."""
    if isinstance(call.breakpoints, int):
        raise ValueError(
            f"breakpoints takes a list of places, got {call.breakpoints}; for a count use "
            + option("n_breakpoints")
        )
    given = {key: getattr(call, key) for key in _PLACES if getattr(call, key) is not None}
    places = {key: read_places(series.axis, values, key) for key, values in given.items()}
    if "breakpoints" in places and (len(places) > 1 or method != "auto"):
        other = "method" if method != "auto" else list(places)[1]
        raise ValueError(
            option("breakpoints")
            + " gives every place, so "
            + option(other)
            + " has nothing to act on; to search for more use "
            + option("fixed_breakpoints")
        )
    if method == "greedy" and places:
        raise ValueError(f"{next(iter(places))} works with the methods 'auto' and 'exact', not 'greedy'")
    return places


def _require_the_papers_model(call: Call, plan: Plan) -> None:
    """Refuse the options that the greedy search lacks."""
    lacking = list(plan.shape.departures)
    for name in ("covariates", "season"):
        if getattr(call, name) is not None:
            lacking.append(option(name))
    if call.noise != "normal":
        lacking.append(option("noise", call.noise))
    if plan.resolution:
        lacking.append(option("resolution"))
    if lacking:
        raise ValueError(
            option("method", "greedy")
            + " is the paper's, which has no "
            + lacking[0]
            + "; use "
            + option("method", "auto")
        )


def _require_provable(call: Call, plan: Plan) -> None:
    """Refuse the options with which the exact search cannot prove its optimum."""
    if call.noise != "normal":
        obstacle = option("noise", call.noise)
    elif plan.shape.jumps == "auto":
        obstacle = option("jumps", "auto")
    else:
        return
    raise ValueError(
        option("method", "exact") + " has no proof with " + obstacle + "; use " + option("method", "auto")
    )


def _require_sound_count(plan: Plan, series: Series) -> None:
    """Refuse numbers of breakpoints that contradict each other, or that would take too long to search."""
    # The limits on time apply only to a number for which the data have room: no other is ever searched.
    least_in_inner_segment = plan.shape.least_points[1]
    room = len(series.x) // least_in_inner_segment - 1
    if plan.candidates is not None:
        room = min(room, len(plan.candidates) + len(plan.fixed))
    if isinstance(plan.start, int) and plan.start <= room:
        check_count(plan.start, "start", most=MOST_STARTS)
    if plan.p <= room:
        check_count(plan.p, "p", most=MOST_BREAKPOINTS)
    if plan.count is not None:
        _check_given_count(plan, plan.count, room)
    elif plan.tau is None:  # so BIC chooses
        _check_largest_count(plan, room)


def _check_largest_count(plan: Plan, room: int) -> None:
    """Check `max_breakpoints`, where the data have `room` for so many breakpoints."""
    n_fixed = len(plan.fixed)
    least = max(n_fixed, plan.p)
    if least > plan.max_breakpoints:
        raise ValueError(
            option("max_breakpoints", plan.max_breakpoints)
            + f" is below the {least} breakpoints that the fit must keep"
        )
    if min(plan.max_breakpoints, room) - n_fixed > MOST_COUNTS:
        raise ValueError(
            option("max_breakpoints")
            + f" must be at most {MOST_COUNTS}, as every count is searched; for more breakpoints give "
            "their number"
        )


def _check_given_count(plan: Plan, count: int, room: int) -> None:
    """Check `n_breakpoints`, where the data have `room` for so many breakpoints."""
    n_fixed = len(plan.fixed)
    greedy_stops_elsewhere = plan.tau not in (None, math.inf) or plan.p not in (0, count)
    if greedy_stops_elsewhere:
        raise ValueError(
            option("n_breakpoints", count) + " fixes the count, so tau and p cannot; give one or the other"
        )
    if count < n_fixed:
        raise ValueError(
            option("n_breakpoints", count) + f" includes the fixed breakpoints, but {n_fixed} are fixed"
        )
    if MOST_BREAKPOINTS + n_fixed < count <= room:
        raise ValueError(option("n_breakpoints") + f" must be at most {MOST_BREAKPOINTS:,}, got {count:,}")
    if not plan.shape.allows(count):
        raise ValueError(
            option("flat", "both")
            + " needs 2 breakpoints or more, or jumps: two flat pieces that join are one"
        )


def periods_in(season: Any, series: Series) -> list[float | str]:
    """Return each period that the option `season` names, once: a length on the axis, or a calendar's name."""
    if season is None:
        return []
    given = season if np.ndim(season) else [season]
    periods = [_period_of(each, series) for each in given]
    if 0 in periods:
        raise ValueError(option("season") + " must be above zero")
    return list(dict.fromkeys(periods))


def _period_of(season: Any, series: Series) -> float | str:
    if isinstance(season, str):
        if season in CALENDAR:
            return season
        if not season[:1].isdigit():  # a duration, such as "6h", starts with a digit
            raise ValueError(
                option("season")
                + f" must be a period, 'day', 'week', 'year', a list of them, or 'auto'; got {season!r}"
            )
    return series.axis.length_of(season, "season")
