"""Whether learnt weights would follow y far better than the controls' plain mean."""

import numpy as np

from .._controls.synthetic import require_learnable, synthesis_for
from .._data.series import EQUAL
from .._fitting.record import Model
from .._support.message import option

_PLAIN_EVIDENCE = 4.0  # the log of a Bayes factor
_GAIN_OF_A_ROW = 0.1  # about a tenth of the error of predicting it


def note_on_weights(model: Model) -> str | None:
    """Return the note, if the controls count equally and learnt weights would do plainly better."""
    series = model.series
    if series.controls is None or series.controls.kind != EQUAL:
        return None
    date = float(model.curve.breakpoints[0])
    # The fit has a trend of its own, so the plain mean gets one too.
    unbroken = model.columns_at(series.x, series.covariates, is_counterfactual=True)
    terms = np.column_stack((unbroken, series.x - date))
    is_counted = bool(model.noise.scale_name)
    try:
        require_learnable(series, date, terms.shape[1], is_counted)
    except ValueError:
        return None
    synthesis = synthesis_for(series, is_counted, terms, date)
    gain = synthesis.gain_over_the_mean()
    if gain < max(_PLAIN_EVIDENCE, _GAIN_OF_A_ROW * synthesis.n_before):
        return None
    note = f"Before the intervention, learnt weights follow y far better than {series.control_name} does."
    if (synthesis.design.scales != 1).any():
        note += " The controls seem to be in other units."
    return note + " Pass " + option("control_weights", "synthetic") + "."
