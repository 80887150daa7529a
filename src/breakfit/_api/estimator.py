"""`fit` as a scikit-learn estimator."""

import warnings
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._data.frames import as_pandas
from .fit import fit
from .options import Settings

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError(
        "PiecewiseRegressor needs scikit-learn 1.6 or later: pip install scikit-learn"
    ) from error

# The options that may name columns of X.
_COLUMN_OPTIONS = ("covariates", "exposure")


class PiecewiseRegressor(Settings, RegressorMixin, BaseEstimator):
    """Piecewise polynomial regression on one feature, of numbers, dates or durations.

    Parameters
    ----------
    n_breakpoints : int, optional
        How many breakpoints. By default BIC chooses.
    covariates, exposure : str, int or a list of them, optional
        Further columns of X, by name or by their number from 0. Given so, and not as values, they follow the
        rows through splits and `predict`.
    **options
        The other options of `breakfit.fit`, except `weights` and `progress`.

    Attributes
    ----------
    result_ : Fit
        The whole result, with its intervals, summary and plot.
    breakpoints_ : numpy.ndarray, pandas.DatetimeIndex or pandas.TimedeltaIndex
        The interior breakpoints, in ascending order.

    Examples
    --------
    >>> import breakfit
    >>> X = [[0], [1], [2], [3], [4], [5], [6], [7]]
    >>> y = [5, 3, 1, 1, 3, 5, 7, 9]
    >>> model = breakfit.PiecewiseRegressor(n_breakpoints=1).fit(X, y)
    >>> print(f"{model.score(X, y):.2f}")
    1.00
    """

    __module__ = "breakfit"  # where a pickle looks for it

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model to the rows of X and y.

        Parameters
        ----------
        X : array-like or table, shape (n, n_features)
            The column x, and those that `covariates` and `exposure` name.
        y : array-like, shape (n,)
            The response.
        sample_weight : float or array-like, shape (n,), optional
            The `weights` of `breakfit.fit`.

        Returns
        -------
        PiecewiseRegressor
            The estimator itself.

        Examples
        --------
        >>> import breakfit
        >>> X = [[0], [1], [2], [3], [4], [5], [6], [7]]
        >>> model = breakfit.PiecewiseRegressor(n_breakpoints=1).fit(X, [5, 3, 1, 1, 3, 5, 7, 9])
        >>> model.breakpoints_.round(6).tolist()
        [2.5]
        """
        for name in ("result_", "breakpoints_"):  # a fit that fails leaves no older one behind
            if hasattr(self, name):
                delattr(self, name)
        y = as_pandas(y)
        if not isinstance(y, pd.Series):  # a Series keeps its name
            y = column_or_1d(y, warn=True)
        x, columns = self._split(X, reset=True)
        weights = sample_weight
        if isinstance(sample_weight, Real):
            weights = np.full(len(y), sample_weight)
        options = self.get_params(deep=False) | columns
        self.result_ = fit(x, y, weights=weights, progress=False, **options)
        self.breakpoints_ = self.result_.breakpoints
        return self

    def predict(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return the fitted value for each row of X, in y's own units.

        Parameters
        ----------
        X : array-like or table, shape (n, n_features)
            The new rows, with the columns that `fit` was given.

        Returns
        -------
        numpy.ndarray, shape (n,)

        Examples
        --------
        >>> import breakfit
        >>> X = [[0], [1], [2], [3], [4], [5], [6], [7]]
        >>> model = breakfit.PiecewiseRegressor(n_breakpoints=1).fit(X, [5, 3, 1, 1, 3, 5, 7, 9])
        >>> model.predict([[1.5], [8]]).round(6).tolist()
        [2.0, 11.0]
        """
        check_is_fitted(self, "result_")
        x, columns = self._split(X, reset=False)
        if "exposure" not in columns and isinstance(self.exposure, Real):
            columns["exposure"] = self.exposure
        for name in _COLUMN_OPTIONS:
            if getattr(self, name) is not None and name not in columns:
                warnings.warn(
                    f"{name} holds the fitted rows' values, so predict leaves it out; "
                    "name columns of X instead",
                    stacklevel=2,
                )
        return np.asarray(self.result_.predict(x, **columns))

    def _split(self, X: Any, *, reset: bool) -> tuple[Any, dict[str, Any]]:
        """Return x, and the arguments that are columns of X.

        As in scikit-learn, `reset` is true when fitting: X's columns are then recorded, and not checked.
        """
        X = as_pandas(X)
        if reset:
            self._keys = self._keys_by_option(_width_of(X))
        if not self._keys:
            return self._feature(X, reset=reset), {}

        checked = validate_data(self, X, reset=reset, skip_check_array=True)
        table = pd.DataFrame(checked).infer_objects()
        table = table.set_axis(getattr(self, "feature_names_in_", table.columns), axis=1)
        chosen = {name: [_label_of(table, key, name) for key in keys] for name, keys in self._keys.items()}
        rest = table.drop(columns=[label for labels in chosen.values() for label in labels])
        if rest.shape[1] != 1:
            raise ValueError(
                f"X must have one column beside covariates and exposure, but has {rest.shape[1]}"
            )
        return rest, {name: table[labels] for name, labels in chosen.items()}

    def _keys_by_option(self, width: int) -> dict[str, list[str | int]]:
        """Return the names or numbers of X's columns, under each option that gives any."""
        keys_by_option = {}
        for name in _COLUMN_OPTIONS:
            keys = _keys_in(getattr(self, name), width)
            if keys:
                keys_by_option[name] = keys
        return keys_by_option

    def _feature(self, X: Any, *, reset: bool) -> Any:
        """Return X, checked to have one column. A table stays one, so that x keeps its name."""
        if _holds_times(X):  # scikit-learn's check takes numbers only
            checked = validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            checked = validate_data(self, X, reset=reset, ensure_min_samples=2 if reset else 1)
        if checked.shape[1] != 1:
            raise ValueError(
                f"PiecewiseRegressor takes one feature, but X has {checked.shape[1]}; name the "
                "others in covariates"
            )
        return X if isinstance(X, pd.DataFrame) else checked


def _width_of(X: Any) -> int:
    """Return the number of columns of X."""
    shape = X.shape if hasattr(X, "shape") else np.shape(np.array(X, object))
    return shape[1] if len(shape) == 2 else 1


def _keys_in(value: object, width: int) -> list[str | int]:
    """Return the columns that a parameter names, or none if it holds the values themselves."""
    keys: list[Any] = list(value) if isinstance(value, list | tuple | np.ndarray | pd.Index) else [value]
    is_constant_exposure = isinstance(value, Integral) and int(value) >= width
    if is_constant_exposure:
        return []
    leaves_a_column_for_x = len(keys) < width
    if leaves_a_column_for_x and all(isinstance(key, str | Integral) for key in keys):
        return keys
    return []


def _label_of(table: pd.DataFrame, key: str | int, name: str) -> Any:
    """Return the label of the column that the option `name` gives by its name or its number."""
    if isinstance(key, str) and key in table.columns:
        return key
    if isinstance(key, str) or not 0 <= key < table.shape[1]:
        raise ValueError(f"{name} names the column {key!r}, which X lacks")
    return table.columns[key]


def _holds_times(X: Any) -> bool:
    """Return whether X is a table or a matrix whose first cell is a date, a duration or a period."""
    if not isinstance(X, pd.DataFrame | np.ndarray) or X.ndim != 2 or X.size == 0:
        return False
    first = X.iloc[0, 0] if isinstance(X, pd.DataFrame) else X[0, 0]
    return isinstance(first, date | timedelta | np.datetime64 | np.timedelta64 | pd.Period)
