"""How often `joinpoint` notes that its jump is one x too early."""

import numpy as np
import pandas as pd

import breakfit

DRAWS = 200
NOISE = 0.02  # the standard deviation of ln(rate)
LENGTHS = (12, 25)
STEPS = (0, 2, 4, 8)  # in standard deviations of the noise


def share_with_note(n: int, step: float, years_early: int) -> float:
    """Half the series have a joinpoint, anywhere; the new coding begins in the middle half."""
    generator = np.random.default_rng([n, round(step)])
    years = np.arange(n)
    noted = 0
    for draw in range(DRAWS):
        first_new = generator.integers(n // 4, n - n // 4)
        trend = -0.01 * years
        if draw % 2:
            trend += 0.04 * np.maximum(years - generator.integers(2, n - 2), 0)
        rates = np.exp(trend + NOISE * (step * (years >= first_new) + generator.normal(size=n)))
        fit = breakfit.joinpoint(years, rates, jump=first_new - years_early)
        noted += any("one x later" in note for note in fit.notes)
    return noted / DRAWS


def measure() -> dict[str, pd.DataFrame]:
    rows = [
        {
            "Rates": str(n),
            "Step, in SD of the noise": str(step),
            "Notes if `jump` is right, %": f"{100 * share_with_note(n, step, years_early=0):.1f}",
            "If it is one too early, %": f"{100 * share_with_note(n, step, years_early=1):.1f}",
        }
        for n in LENGTHS
        for step in STEPS
    ]
    return {"jump-note": pd.DataFrame(rows)}
