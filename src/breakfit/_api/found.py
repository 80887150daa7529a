"""`fit` with the option `found`: the model that `detect` reported, without a search."""

from dataclasses import replace

import numpy as np

from .._criterion.space import ModelSpace
from .._fitting.findings import Findings, checksum_of, findings_in
from .._fitting.held import Breakpoints, fit_held
from .._fitting.outliers import Outliers
from .._fitting.record import Model
from .._fitting.seasons import with_harmonics, with_pulses
from .._support.message import option


def model_found(space: ModelSpace, text: object) -> Model | None:
    """Return the fit that the text describes.

    Return None if the text is of other rows, or the other options ask for another model. Those options then
    hold by themselves, so that `Fit.options` also serves on new data, or with one of them changed.
    """
    if text is None:
        return None
    findings = findings_in(text)
    if findings.checksum != checksum_of(space.series):
        return None
    breakpoints = _breakpoints_allowed(space, findings)
    leaves_a_choice = bool(space.layers) or space.finds_seasons  # of the noise, or of the seasons
    if breakpoints is None or leaves_a_choice:
        return None

    series = space.series
    outliers = None
    if findings.events:
        if not all(0 <= each.start < each.stop <= len(series.x) for each in findings.events):
            raise ValueError(option("found") + f" names outliers beyond the {len(series.x):,} rows")
        outliers = Outliers(series, tuple(findings.events))
        series = outliers.others
    terms = with_harmonics(space.series, space.terms, findings.harmonics)
    terms = with_pulses(space.series, terms, findings.pulses)
    model = fit_held(series, space.plan, terms, space.noise, breakpoints)
    return replace(
        model,
        margins=tuple(findings.margins),
        outliers=outliers,
        is_noise_averaged=findings.is_noise_averaged,
    )


def _breakpoints_allowed(space: ModelSpace, findings: Findings) -> Breakpoints | None:
    """Return the breakpoints that were found, or None if the options rule them out."""
    plan = space.plan
    join_by_kind = {join.name(plan.shape.degree): join for join in plan.shape.joins}
    kinds = [kind for kind, _ in findings.changes]
    places = np.array([place for _, place in findings.changes])
    has_same_count = plan.count == len(places)
    has_same_kinds = set(kinds) <= set(join_by_kind)
    has_fixed_places = np.isin(plan.fixed, places).all()
    if plan.method in ("exact", "greedy") or not (has_same_count and has_same_kinds and has_fixed_places):
        return None
    return Breakpoints(places, [join_by_kind[kind] for kind in kinds])
