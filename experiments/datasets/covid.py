"""Daily new COVID-19 cases in South Korea, from KDCA's counts as compiled by Coronaboard."""

from datetime import date
from io import BytesIO

import pandas as pd
from pydantic import HttpUrl

from ..errors import PipelineError
from ..sample import Draw, Sample
from .download import pinned_file
from .series import by_row_number


def load(draw: Draw, *, url: HttpUrl, sha256: str, start: date, end: date) -> Sample:
    table = pd.read_csv(BytesIO(pinned_file("kr_daily.csv", str(url), sha256)), dtype={"date": str})
    total = table["confirmed"].set_axis(pd.to_datetime(table["date"], format="%Y%m%d"))
    new = total - total.shift(fill_value=0)

    last = new.index[-1].date()
    if not start < end <= last:
        raise PipelineError(
            f"dataset.start ({start}) must be before dataset.end ({end}), and the file ends on {last}"
        )
    # The file begins with the first case, so the days before it had none.
    daily = new.reindex(pd.date_range(start, end), fill_value=0)
    return by_row_number(draw, daily, "New confirmed cases")
