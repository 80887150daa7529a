"""Each segment of a curve as an equation in x."""

import math

import numpy as np

from .._fitting.record import Model
from .._support.text import printable

_DIGITS = 4
_MOST_DIGITS = 15
_ROUNDING = 1e-12  # of a piece's largest term: a smaller term is zero
_LONGEST_NAME = 12  # characters; a longer name is written as x or y


def equations_of(model: Model) -> list[str] | None:
    """Return an equation for each segment, on the scale of the fit and without the terms.

    There are none for dates and durations, whose zero is arbitrary, for levels, and where the report is on
    something else than the curve.
    """
    plan = model.plan
    axis = model.series.axis
    is_about_the_curve = plan.kind.has_equations and not model.monitoring
    if axis.unit or not plan.shape.degree or not is_about_the_curve:
        return None
    curve = model.curve
    x_name = _short(model.series.x_name, "x")
    coefficients = curve.about(np.full(len(curve.origins), -axis.offset))
    knots = curve.knots + axis.offset
    equations = []
    for j, own in enumerate(coefficients):
        reach = float(np.abs(knots[j : j + 2]).max()) or 1.0
        # Far from x = 0 the terms nearly cancel, so they need more digits.
        lost = curve.degree * math.log10(max(reach / (curve.widths[j] or reach), 1.0))
        digits = min(_DIGITS + round(lost), _MOST_DIGITS)
        sizes = np.abs(own) * reach ** np.arange(len(own))
        terms = np.where(sizes > _ROUNDING * sizes.max(), own, 0.0).tolist()
        equations.append(f"{_left_side(model)} = {_polynomial(terms, x_name, digits)}")
    return equations


def title_of(model: Model) -> str:
    """Return the title of the column of equations."""
    return "equation, without the effects" if model.terms else "equation"


def _short(name: str | None, otherwise: str) -> str:
    """Return the name if it suits a formula. One with spaces or signs would read as a part of it."""
    if name and name.isidentifier() and len(name) <= _LONGEST_NAME:
        return printable(name)
    return otherwise


def _left_side(model: Model) -> str:
    series = model.series
    if model.noise.scale_name:
        return model.noise.scale_name
    if series.is_logarithm:
        return f"ln({_short(series.logged_name, 'y')})"
    return _short(series.y_name, "y")


def _polynomial(coefficients: list[float], x_name: str, digits: int) -> str:
    terms = []
    for power, coefficient in enumerate(coefficients):
        if coefficient:
            factor = {0: "", 1: f" {x_name}"}.get(power, f" {x_name}^{power}")
            terms.append(_number(coefficient, digits) + factor)
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
