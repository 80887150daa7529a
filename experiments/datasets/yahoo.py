"""Daily prices of any ticker, downloaded from Yahoo Finance once in each run."""

from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Annotated

import numpy as np
import pandas as pd
import yfinance
from pydantic import Field

from ..errors import MissingData, PipelineError, printable, say
from ..sample import Draw, Sample
from .series import by_row_number

# yfinance would read a space or a comma as a list of tickers.
Ticker = Annotated[str, Field(pattern=r"^[^\s,]+$", coerce_numbers_to_str=True)]
LONGEST_CLOSURE = pd.Timedelta(days=12)  # longer than a week's holiday with its weekends


def load(draw: Draw, *, ticker: Ticker, start: date, end: date) -> Sample:
    """The log of the adjusted close from `start` to `end`, both included."""
    if start > end:
        raise PipelineError(f"dataset.start ({start}) is after dataset.end ({end})")
    return by_row_number(draw, _log_closes(ticker, start, end), f"Log of adjusted close, {ticker}")


@cache
def _log_closes(ticker: str, start: date, end: date) -> pd.Series:
    """Once only, so that every case and repetition has the same prices, and no limit on requests is met."""
    reply = _download(ticker, start, end)
    close = reply.dropna()
    wrong = close[(close <= 0) | np.isinf(close)]
    if len(wrong):
        raise PipelineError(
            f"{ticker!r} closed at {wrong.iloc[0]:g} on {wrong.index[0]:%Y-%m-%d}, "
            "which has no finite logarithm"
        )
    for gap in _gaps(reply, start, end):
        say(f"Note: Yahoo Finance has {gap} for {ticker!r}; x counts the other days.")
    return close.apply(np.log)


def _download(ticker: str, start: date, end: date) -> pd.Series:
    cause = ""
    try:
        prices = yfinance.download(
            ticker,
            start=start.isoformat(),
            end=(end + timedelta(days=1)).isoformat(),  # yfinance leaves the end out
            auto_adjust=False,
            multi_level_index=False,
            keepna=True,
            progress=False,
        )
    except Exception as error:  # looking up an ISIN lets through whatever the transport raises
        prices, cause = None, f" ({type(error).__name__}: {printable(str(error))})"
    # Otherwise, offline or rate limited, yfinance logs the cause and returns an empty frame.
    if prices is None or "Adj Close" not in prices or prices["Adj Close"].isna().all():
        raise MissingData(
            f"Yahoo Finance gave no prices for {ticker!r} from {start} to {end}{cause}: check the ticker, "
            "the dates and the network, or wait if requests are being limited. "
            "dataset=sp500 needs no network."
        )
    return prices["Adj Close"].sort_index()


def _gaps(reply: pd.Series, start: date, end: date) -> list[str]:
    day = pd.Timedelta(days=1)
    traded = pd.DatetimeIndex(reply.dropna().index).tz_localize(None)
    marks = [pd.Timestamp(start) - day, *traded, pd.Timestamp(end) + day]
    gaps = [
        f"no prices from {before + day:%Y-%m-%d} to {after - day:%Y-%m-%d}"
        for before, after in pairwise(marks)
        if after - before > LONGEST_CLOSURE
    ]
    if empty := reply.isna().sum():
        gaps.append(f"no close on {empty} of its {len(reply)} days")
    return gaps
