"""The three tree baselines. Each fits a step function, whose steps are its breakpoints."""

import numpy as np
from pydantic import PositiveInt
from sklearn.base import RegressorMixin
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.tree import DecisionTreeRegressor

from ..sample import Floats, Sample
from .estimate import Estimate, midpoints
from .starts import even_start
from .tuning import spread


def decision_tree(sample: Sample, *, n_breakpoints: PositiveInt) -> Estimate:
    return _steps(sample, DecisionTreeRegressor(max_leaf_nodes=n_breakpoints + 1), midpoints(sample))


def gradient_boosting(sample: Sample, *, n_breakpoints: PositiveInt, trees: PositiveInt) -> Estimate:
    return _steps(sample, GradientBoostingRegressor(n_estimators=trees), _even_edges(sample, n_breakpoints))


def random_forest(sample: Sample, *, n_breakpoints: PositiveInt, trees: PositiveInt) -> Estimate:
    return _steps(sample, RandomForestRegressor(n_estimators=trees), _even_edges(sample, n_breakpoints))


def _even_edges(sample: Sample, count: int) -> Floats:
    """An ensemble has no cap on its breakpoints, so it is allowed to split only at these places."""
    return even_start(sample, min(count, len(sample.distinct) - 1))


def _steps(sample: Sample, model: RegressorMixin, edges: Floats) -> Estimate:
    # Trees see the number of a bin, which also keeps x clear of scikit-learn's single precision.
    bins = np.searchsorted(edges, sample.x)
    level, scale = sample.y.mean(), spread(sample)
    model.set_params(random_state=sample.seed % 2**32)
    weights = sample.weights / sample.weights.mean()
    model.fit(bins[:, None], (sample.y - level) / scale, sample_weight=weights)
    heights = level + scale * model.predict(np.arange(len(edges) + 1)[:, None])
    return Estimate(lambda x: heights[np.searchsorted(edges, x)], edges[np.diff(heights) != 0])
