"""Local descent: each breakpoint in turn takes the best place near it, and the best kind of join."""

import math
from typing import NamedTuple

from ...kernels.jit import ONE, ZERO, Floats, Ints, kernel, pasted
from .pieces import Chain, derivative
from .solver import Solver, error_of

_GOLDEN = (3.0 - math.sqrt(5.0)) / 2.0


class Sites(NamedTuple):
    """Where a breakpoint may go: anywhere from `lows` to `highs`, and a jump to `highs`."""

    slots: Ints
    lows: Floats
    highs: Floats


class Descent(NamedTuple):
    sites: Sites
    numbers: Ints  # each knot's site; -1 if it is fixed
    kinds: Ints  # the joins on offer
    prices: Floats  # what each adds to the error
    strides: Ints  # each knot's first step, in sites; 0 if it is to stay
    sweeps: int
    tolerance: float  # stop when a sweep gains less than this share of the error


@pasted
def _best_for_lines(
    solver: Solver, chain: Chain, j: int, low: float, high: float, bound: float
) -> tuple[float, float]:
    """The unjoined lines cross in the gap, or are best joined at one of its ends (Hudson, 1966)."""
    join = chain.joins[j]
    chain.joins[j], chain.places[j] = 0, 0.5 * (low + high)
    parted = error_of(solver, chain, bound)
    chain.joins[j] = join
    if parted >= bound:
        return math.inf, low
    frames, unknowns = solver.frames, solver.system.solution
    miss = derivative(frames, j, low, ZERO, unknowns) - derivative(frames, j - 1, low, ZERO, unknowns)
    turn = derivative(frames, j, low, ONE, unknowns) - derivative(frames, j - 1, low, ONE, unknowns)
    if low <= low - miss / turn <= high:
        return parted, low - miss / turn
    best, place = math.inf, low
    for end in (low, high):
        chain.places[j] = end
        error = error_of(solver, chain, bound)
        if error < best:
            best, place = error, end
    return best, place


@pasted
def _best_by_sampling(
    solver: Solver, chain: Chain, j: int, low: float, high: float, tolerance: float
) -> tuple[float, float]:
    """Samples across the gap, then golden section around the best, unless that is an end and stays best."""
    parts = 2 * solver.sums.terms
    step, best, place = (high - low) / parts, math.inf, low
    for part in range(parts + 1):
        trial = high if part == parts else low + part * step
        chain.places[j] = trial
        error = error_of(solver, chain, best)
        if error < best:
            best, place = error, trial
    start, stop, is_at_end = max(place - step, low), min(place + step, high), place in (low, high)
    for turn in range(int(-math.log(tolerance)) + 2):
        far = start if place - start > stop - place else stop
        trial = place + (1e-4 if is_at_end and turn == 0 else _GOLDEN) * (far - place)
        chain.places[j] = trial
        error = error_of(solver, chain, best)
        if error < best:
            best, place, trial = error, trial, place
        elif is_at_end and turn == 0:
            break
        start, stop = (trial, stop) if trial < place else (start, trial)
    return best, place


@pasted
def _best_at_site(
    solver: Solver, chain: Chain, j: int, site: int, descent: Descent, bound: float
) -> tuple[float, float]:
    """The least error with knot j at a site, and its place there. One above `bound` means only that."""
    sites, rules = descent.sites, solver.rules
    low = high = chain.places[j]
    if site >= 0:
        chain.slots[j], low, high = sites.slots[site], sites.lows[site], sites.highs[site]
    if low == high or not chain.joins[j] & 1:
        chain.places[j] = high
        return error_of(solver, chain, bound), high
    low = max(low, chain.places[j - 1] + rules.min_length)
    high = min(high, chain.places[j + 1] - rules.min_length)
    if low > high + 1e-14:
        return math.inf, low
    low, are_lines = min(low, high), solver.sums.terms == 2
    for i in range(len(rules.through)):
        are_lines &= not low < rules.through[i, 0] < high
    if are_lines:
        return _best_for_lines(solver, chain, j, low, high, bound)
    return _best_by_sampling(solver, chain, j, low, high, descent.tolerance)


@pasted
def _move(solver: Solver, chain: Chain, j: int, descent: Descent, stride: int, error: float) -> float:
    """For each kind a pattern search: the step doubles after a success, and halves after failing
    both ways.
    """
    slot, place, join, number = chain.slots[j], chain.places[j], chain.joins[j], descent.numbers[j]
    price = 0.0
    for kind in range(descent.kinds.size):
        price += descent.prices[kind] * (descent.kinds[kind] == join)
    for kind in range(descent.kinds.size):
        chain.joins[j] = descent.kinds[kind]
        site, step, failures, lowest = number, ZERO, ZERO, math.inf
        while True:
            new_error, new_place = math.inf, place
            if number < 0 or 0 <= site + step < descent.sites.slots.size:
                new_error, new_place = _best_at_site(solver, chain, j, site + step, descent, lowest)
            if new_error + descent.prices[kind] < error + price:
                error, price, number = new_error, descent.prices[kind], site + step
                slot, place, join = chain.slots[j], new_place, chain.joins[j]
            if step == 0 and descent.kinds[kind] != join and new_error > error + 2.0 * descent.prices[-1]:
                break  # another kind that starts so far behind seldom catches up
            if new_error < lowest * (1.0 - 1e-13) or step == 0:
                lowest, site, step, failures = new_error, site + step, 2 * step if step else stride, ZERO
            elif failures == 0:
                step, failures = -step, ONE
            else:
                step, failures = abs(step) // 2, ZERO
            if step == 0 or number < 0:
                break
    chain.slots[j], chain.places[j], chain.joins[j], descent.numbers[j] = slot, place, join, number
    return error


@kernel
def descend(solver: Solver, chain: Chain, descent: Descent) -> float:
    """Improve the chain in place, and return its error."""
    error = error_of(solver, chain, math.inf)
    for sweep in range(descent.sweeps):
        before = error
        for j in range(1, chain.slots.size - 1):
            if descent.strides[j]:
                error = _move(solver, chain, j, descent, descent.strides[j] if sweep == 0 else ONE, error)
        if not abs(before - error) > descent.tolerance * error + 1e-15:
            break
    return error
