"""The paper's two real series, and its prices with any change of trend shuffled away."""

from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
from pydantic import HttpUrl

from ..sample import Draw, Sample
from . import covid, sp500


def load(
    draw: Draw,
    *,
    series: Literal["sp500", "shuffled_sp500", "covid"],
    url: HttpUrl,
    sha256: str,
    start: date,
    end: date,
) -> Sample:
    if series == "covid":
        return covid.load(draw, url=url, sha256=sha256, start=start, end=end)
    prices = sp500.load(draw)
    return prices if series == "sp500" else shuffled(prices, draw)


def shuffled(sample: Sample, draw: Draw) -> Sample:
    """The same daily changes in a random order: every day then has the same expected change."""
    changes = np.random.default_rng(draw.seed_for("shuffle")).permutation(np.diff(sample.y))
    return replace(sample, y=np.cumsum([sample.y[0], *changes]), dates=None, x_label="Trading day")
