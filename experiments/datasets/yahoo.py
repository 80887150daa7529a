"""Daily prices of any ticker, downloaded from Yahoo Finance at each run."""

from datetime import date, timedelta
from typing import Annotated

import numpy as np
import yfinance
from pydantic import Field

from ..errors import MissingData, PipelineError
from ..sample import Draw, Sample
from .series import by_row_number

# yfinance would read a space or a comma as a list of tickers.
Ticker = Annotated[str, Field(pattern=r"^[^\s,]+$", coerce_numbers_to_str=True)]


def load(draw: Draw, *, ticker: Ticker, start: date, end: date) -> Sample:
    """The log of the adjusted close from `start` to `end`, both included."""
    if start > end:
        raise PipelineError(f"dataset.start ({start}) is after dataset.end ({end})")
    prices = yfinance.download(
        ticker,
        start=start.isoformat(),
        end=(end + timedelta(days=1)).isoformat(),  # yfinance leaves the end out
        auto_adjust=False,
        multi_level_index=False,
        progress=False,
    )
    # Offline or rate limited, yfinance logs the cause and returns an empty frame.
    if prices is None or "Adj Close" not in prices or prices["Adj Close"].isna().all():
        raise MissingData(
            f"Yahoo Finance gave no prices for {ticker!r} from {start} to {end}: check the ticker, the "
            "dates and the network, or wait if requests are being limited. dataset=sp500 needs no network."
        )
    close = prices["Adj Close"].dropna().sort_index()
    if (close <= 0).any():
        raise PipelineError(
            f"{ticker!r} closed at {close.min():g} on {close.idxmin():%Y-%m-%d}, which has no logarithm"
        )
    return by_row_number(draw, np.log(close), f"Log of adjusted close, {ticker}")
