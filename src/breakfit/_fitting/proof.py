"""Proven optima for shapes and terms, under normal noise."""

from .._model.noise import Noise
from .._search.exact import require_tractable
from .._search.general.programme import Programme, best_of_all, require_few_ways
from .._support.progress import Report
from .loop import ROUGH, Estimate, Fitter

_CHEAP_PROOF = 5_000_000  # candidates squared times breakpoints; without joins that is some milliseconds


def proven(fitter: Fitter, noise: Noise, count: int, report: Report) -> Estimate | None:
    """The best choice of sites, if the method asks for it or the sites are all the places and it is cheap."""
    room, plan = fitter.room, fitter.plan
    is_chainlike = plan.shape.is_chainlike and not fitter.terms
    n_sites = len(room.sites.slots)
    has_all_places = plan.shape.jumps or plan.candidates is not None
    is_cheap = is_chainlike and has_all_places and n_sites**2 * count <= _CHEAP_PROOF
    if not noise.is_least_squares or not (plan.method == "exact" or is_cheap):
        return None
    starts = fitter.starts(noise)
    system, chain = starts.system, room.packed(count - room.n_fixed)
    if len(chain.slots) < count + 2:
        return None
    if count > room.n_fixed and is_chainlike:
        require_tractable(n_sites, count, room.n_fixed)
        start = None if plan.shape.jumps else starts.best(count, 0.0)  # joined pieces need a tight bound
        programme = Programme(room, fitter.series.y, system.working.whitening.own**2, plan.shape.joins[0])
        chain = programme.optimum(start.chain if start else chain, report)
    elif count > room.n_fixed:
        require_few_ways(room, count)
        chain = best_of_all(system, chain, report)
    return fitter.polished(chain, system, noise, ROUGH) if system.error(chain) < float("inf") else None
