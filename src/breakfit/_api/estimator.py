"""`fit` as a scikit-learn estimator."""

from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._search.greedy import Greedy
from .fit import fit

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError(
        "PiecewiseRegressor needs scikit-learn 1.6 or later: pip install scikit-learn"
    ) from error


class PiecewiseRegressor(RegressorMixin, BaseEstimator):
    """Continuous piecewise polynomial regression on one feature, of numbers or dates.

    The parameters are those of `breakfit.fit`.

    Attributes
    ----------
    result_ : Fit
        The whole result, with its intervals, summary and plot.
    breakpoints_ : ndarray or DatetimeIndex
    """

    def __init__(
        self,
        n_breakpoints: int | None = None,
        *,
        degree: int = 1,
        method: str | Greedy = "auto",
        breakpoints: Any = None,
        fixed_breakpoints: Any = None,
        candidates: Any = None,
        min_segment: int | None = None,
        max_breakpoints: int = 10,
    ) -> None:
        self.n_breakpoints = n_breakpoints
        self.degree = degree
        self.method = method
        self.breakpoints = breakpoints
        self.fixed_breakpoints = fixed_breakpoints
        self.candidates = candidates
        self.min_segment = min_segment
        self.max_breakpoints = max_breakpoints

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to X of shape (n, 1)."""
        y = y if isinstance(y, pd.Series) else column_or_1d(y, warn=True)
        x = self._feature(X, reset=True)
        self.result_ = fit(x, y, weights=sample_weight, progress=False, **self.get_params(deep=False))
        self.breakpoints_ = self.result_.breakpoints
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        return self.result_.predict(self._feature(X, reset=False))

    def _feature(self, X: Any, *, reset: bool) -> Any:
        if _holds_dates(X):
            checked = validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            checked = validate_data(self, X, reset=reset, ensure_min_samples=2 if reset else 1)
        if checked.shape[1] != 1:
            raise ValueError(f"PiecewiseRegressor takes one feature, but X has {checked.shape[1]}")
        return X if isinstance(X, pd.DataFrame) else checked


def _holds_dates(X: Any) -> bool:
    if not isinstance(X, pd.DataFrame | np.ndarray) or X.ndim != 2 or X.size == 0:
        return False
    first = X.iloc[0, 0] if isinstance(X, pd.DataFrame) else X[0, 0]
    return isinstance(first, date | np.datetime64 | pd.Period)
