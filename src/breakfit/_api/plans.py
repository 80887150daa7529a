"""From the options on the search and the terms to a checked plan, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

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

_PLACES = ("breakpoints", "fixed_breakpoints", "candidates")


def plan_for(call: Call, series: Series, shape: Shape) -> Plan:
    name: object = "greedy" if isinstance(call.method, Greedy) else call.method
    if not isinstance(name, str) or name not in SEARCHES:
        raise ValueError(
            option("method") + f" must be 'auto', 'exact', 'greedy' or a Greedy(...), got {call.method!r}"
        )
    greedy = call.method if isinstance(call.method, Greedy) else Greedy()
    count = None if call.n_breakpoints is None else check_count(call.n_breakpoints, "n_breakpoints")
    most = check_count(call.max_breakpoints, "max_breakpoints")
    resolution, is_relative = resolution_in(call.resolution)
    places = _places(call, series, name)
    if "breakpoints" in places:
        name, fixed = KNOWN, places["breakpoints"]
        if count not in (None, len(fixed)):
            raise ValueError(
                option("n_breakpoints", count)
                + f", but breakpoints has {len(fixed)}; to search for the others use "
                + option("fixed_breakpoints")
            )
        count = len(fixed)
    else:
        fixed = places.get("fixed_breakpoints", np.empty(0))

    start = greedy.start
    if start is not None:
        start = read_places(series.axis, start, "start") if np.ndim(start) else check_count(start, "start")
    plan = Plan(
        name, shape, fixed, places.get("candidates"), count, most, resolution, start, greedy.tau, greedy.p
    )
    plan = replace(plan, is_resolution_relative=is_relative)
    _require_method_for(call, plan)
    _require_sound_count(plan, series)
    return plan


def resolution_in(given: object) -> tuple[float, bool]:
    """Return its size, and whether that is a share of the level."""
    if given is None:
        return 0.0, False
    if not (isinstance(given, str) and given.rstrip().endswith("%")):
        return check_number(given, "resolution", 0), False
    try:
        percent = float(given.rstrip().removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent < math.inf:
        raise ValueError(
            option("resolution") + f" must be a size, or a percentage such as '5%'; got {given!r}"
        )
    return percent / 100, True


def _places(call: Call, series: Series, method: str) -> dict[str, Any]:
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


def _require_method_for(call: Call, plan: Plan) -> None:
    noise = [option("noise", call.noise)] * (call.noise != "normal")
    if plan.method == "greedy":
        terms = [option(name) for name in ("covariates", "season") if getattr(call, name) is not None]
        if lacking := plan.shape.departures + terms + noise + [option("resolution")] * bool(plan.resolution):
            raise ValueError(
                option("method", "greedy")
                + " is the paper's, which has no "
                + lacking[0]
                + "; use "
                + option("method", "auto")
            )
    if plan.method == "exact" and (
        unproven := noise + [option("jumps", "auto")] * (plan.shape.jumps == "auto")
    ):
        raise ValueError(
            option("method", "exact")
            + " has no proof with "
            + unproven[0]
            + "; use "
            + option("method", "auto")
        )


def _require_sound_count(plan: Plan, series: Series) -> None:
    count, n_fixed = plan.count, len(plan.fixed)
    room = len(series.x) // plan.shape.least_points[1] - 1
    if plan.candidates is not None:
        room = min(room, len(plan.candidates) + n_fixed)
    if isinstance(plan.start, int) and plan.start <= room:
        check_count(plan.start, "start", most=MOST_STARTS)
    if plan.p <= room:
        check_count(plan.p, "p", most=MOST_BREAKPOINTS)
    if count is None:
        least = max(n_fixed, plan.p)
        if plan.tau is None and least > plan.max_breakpoints:
            raise ValueError(
                option("max_breakpoints", plan.max_breakpoints)
                + f" is below the {least} breakpoints that the fit must keep"
            )
        if plan.tau is None and min(plan.max_breakpoints, room) - n_fixed > MOST_COUNTS:
            raise ValueError(
                option("max_breakpoints")
                + f" must be at most {MOST_COUNTS}, as every count is searched; for more breakpoints give "
                "their number"
            )
        return
    if plan.tau not in (None, math.inf) or plan.p not in (0, count):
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
    """The seasons that the user names."""
    periods: list[float | str] = []
    for each in season if np.ndim(season) else [] if season is None else [season]:
        if isinstance(each, str) and each not in CALENDAR and not each[:1].isdigit():
            raise ValueError(
                option("season")
                + f" must be a period, 'day', 'week', 'year', a list of them, or 'auto'; got {each!r}"
            )
        periods.append(
            each if isinstance(each, str) and each in CALENDAR else series.axis.length_of(each, "season")
        )
    if 0 in periods:
        raise ValueError(option("season") + " must be above zero")
    return list(dict.fromkeys(periods))
