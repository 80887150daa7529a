"""Quick looks at the residuals of a curve, which spare `detect` the fits of noises that cannot come close.

Each takes the best noise so far, with what it makes of the residuals. It returns the labels of the layers to
leave out, with None for going without a layer. A layer that no screen knows is always fitted.
"""

import math
from itertools import accumulate

import numpy as np

from ..._core import burg_partials
from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.noise import LAYERS, Normal
from ..._model.noise.ar1 import AR1
from ..._model.noise.autoregressive import Autoregressive
from ..._model.noise.drift import Drift
from ..._model.noise.memory import LARGEST_ANGLE
from ..._model.noise.normal import TINY, Whitened
from ..._model.noise.robust import Robust
from ..._model.noise.spread import Spread, gain_by_one_step
from ..._model.noise.unequal import Unequal
from ..score import PER_FEATURE, price_of_parameter

# These are all in log likelihood.
_OUTRANKED = 3.0  # an order of autoregression that trails another by so much is not fitted
_FAR_OUTRANKED = 7.0  # the same for no memory, an AR(1) and a drift
_WORTH_TAILS = 1.0
_WORTH_A_STEP = 3.5  # of the variance. A smooth change along x shows as a step too
_WORTH_THE_LEVEL = 2.5  # for a variance that follows the curve

_ORDERS = {
    label: layer.own_parameters for label, layer in LAYERS.items() if isinstance(layer, AR1 | Autoregressive)
}
_HIGHEST_ORDER = max(_ORDERS.values())

Labels = list[str | None]


def hopeless_memories(series: Series, predictor: Floats, best: Normal, whitened: Whitened) -> Labels:
    """Judge the memories by the partial autocorrelations of the residuals."""
    if series.has_ties:
        return []
    errors = (series.y - predictor) * series.root_weights
    trust = None
    if best is not best.memory and not best.is_least_squares:  # a variance or the tails weigh the rows
        trust = np.square(best.working_of(series, whitened).whitening.scale / series.root_weights)
    partials = burg_partials(errors, trust, series.ranks, _HIGHEST_ORDER, math.tanh(LARGEST_ANGLE))
    scores = _scores_of_orders(partials, len(errors))
    top = max(scores)
    hopeless: Labels = [label for label, order in _ORDERS.items() if scores[order] < top - _OUTRANKED]
    # A further change may stand in for the further lags. And an AR(1) minds the gaps, as this look does not.
    may_do = top > 0 and scores[1] > top - _FAR_OUTRANKED
    if may_do or not series.gaps.are_whole:
        hopeless = [label for label in hopeless if label != AR1.label]
    if not series.gaps.are_whole:  # so does a drift
        return hopeless
    if scores[0] < top - _FAR_OUTRANKED:
        hopeless.append(None)
        positive = [max(each, 0.0) for each in partials]  # as all of a drift's are
        if max(_scores_of_orders(positive, len(errors))) < top - _FAR_OUTRANKED:
            hopeless.append(Drift.label)
    return hopeless


def hopeless_variances(series: Series, predictor: Floats, best: Normal, whitened: Whitened) -> Labels:
    """Judge the variances by the best single step of the squares, and by their slope on the curve."""
    squares = _standard_squares(whitened)
    if not gain_by_one_step(series, squares) <= _WORTH_A_STEP:
        return []
    # The score test of Breusch and Pagan (1979).
    level = predictor - float(predictor.sum()) / len(predictor)
    level /= np.abs(level).max() + TINY
    gain = float(level.dot(squares)) ** 2 / (4 * float(level.dot(level)) + TINY)
    return [Spread.label] if gain > _WORTH_THE_LEVEL else [Spread.label, Unequal.label]


def hopeless_tails(series: Series, predictor: Floats, best: Normal, whitened: Whitened) -> Labels:
    """Judge Student's t by the kurtosis. Its score test is the second half of Jarque and Bera's (1980)."""
    squares = _standard_squares(whitened)
    excess = max(float(squares.dot(squares)) / len(squares) - 3, 0.0)
    return [] if len(squares) * excess**2 / 48 > _WORTH_TAILS else [Robust.label]


def _standard_squares(whitened: Whitened) -> Floats:
    """Return the squared innovations, over their mean."""
    _, white, sse = whitened
    return np.square(white / (math.sqrt(sse / len(white)) + TINY))


def _scores_of_orders(partials: list[float], n: int) -> list[float]:
    """Return about what an autoregression of each order, from 0 on, adds to the score.

    A partial correlation r shrinks the variance of the innovations by the factor 1 - r^2.
    """
    price = price_of_parameter(n)
    gains = [-n / 2 * math.log1p(-each * each) - price for each in partials]
    return [0.0, *[each - PER_FEATURE for each in accumulate(gains)]]
