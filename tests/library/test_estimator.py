import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import robustness_draw
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator
from sklearn.utils.validation import validate_data

import breakfit
from breakfit import PiecewiseRegressor

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

# Each of these fits an X with this many features, where the estimator takes one.
FEATURES_NEEDED = {
    "check_all_zero_sample_weights_error": 20,
    "check_dict_unchanged": 3,
    "check_dont_overwrite_parameters": 3,
    "check_dtype_object": 10,
    "check_estimators_dtypes": 5,
    "check_estimators_fit_returns_self": 2,
    "check_estimators_nan_inf": 3,
    "check_estimators_overwrite_params": 2,
    "check_estimators_pickle": 3,
    "check_f_contiguous_array_estimator": 3,
    "check_fit2d_predict1d": 3,
    "check_fit_check_is_fitted": 2,
    "check_fit_idempotent": 2,
    "check_fit_score_takes_y": 3,
    "check_methods_sample_order_invariance": 3,
    "check_methods_subset_invariance": 3,
    "check_n_features_in": 2,
    "check_n_features_in_after_fitting": 4,
    "check_pipeline_consistency": 3,
    "check_positive_only_tag_during_fit": 4,
    "check_readonly_memmap_input": 2,
    "check_regressor_data_not_an_array": 10,
    "check_regressors_int": 10,
    "check_regressors_no_decision_function": 4,
    "check_regressors_train": 10,
    "check_sample_weight_equivalence_on_dense_data": 30,
    "check_sample_weights_list": 3,
    "check_sample_weights_not_an_array": 2,
    "check_sample_weights_not_overwritten": 2,
    "check_sample_weights_pandas_series": 2,
    "check_sample_weights_shape": 2,
    "check_supervised_y_2d": 3,
}


class OnOneOfSeveral(PiecewiseRegressor):
    """Takes the middle feature, the informative one in scikit-learn's data, so that every check can run."""

    def _feature(self, X, *, reset):
        X = validate_data(self, X, reset=reset, ensure_min_samples=2 if reset else 1)
        return X[:, (X.shape[1] - 1) // 2]


def checks_of(estimator):
    return [pytest.param(*pair, id=pair[1].func.__name__) for pair in estimator_checks_generator(estimator)]


@pytest.mark.parametrize(("estimator", "check"), checks_of(PiecewiseRegressor()))
def test_each_check_passes_or_fails_only_for_its_number_of_features(estimator, check):
    needed = FEATURES_NEEDED.get(check.func.__name__)
    if needed is None:
        check(estimator)
        return
    with pytest.raises((ValueError, AssertionError)) as failure:
        check(estimator)
    error = failure.value
    assert f"takes one feature, but X has {needed}" in f"{error} {error.__cause__} {error.__context__}"
    check(OnOneOfSeveral(1 if "equivalence" in check.func.__name__ else None))


def test_a_grid_search_over_a_pipeline_finds_the_count():
    x, y = robustness_draw(0)
    pipeline = make_pipeline(StandardScaler(), PiecewiseRegressor())
    grid = {"piecewiseregressor__n_breakpoints": [1, 3, 5]}
    search = GridSearchCV(pipeline, grid, cv=KFold(3, shuffle=True, random_state=0)).fit(x[:, None], y)
    assert search.best_params_ == {"piecewiseregressor__n_breakpoints": 5}
    assert_allclose(search.predict(x[:, None]), breakfit.fit(x, y, 5).predict(x), atol=1e-5)


def test_dates_names_and_weights_reach_the_result():
    table = pd.DataFrame({"day": pd.date_range("2021-01-01", periods=9, tz="UTC")})
    y = pd.Series(abs(np.arange(9.0) - 3.5), name="cases")
    spoiled = y.where(y.index != 8, 100)
    model = PiecewiseRegressor(1, method=breakfit.Greedy(start=1)).fit(
        table, spoiled, sample_weight=y.index != 8
    )
    assert model.breakpoints_.tolist() == [pd.Timestamp("2021-01-04 12:00", tz="UTC")]
    assert (model.result_.x_name, model.result_.y_name) == ("day", "cases")
    assert_allclose(model.predict(table), y)


def test_a_column_of_date_objects():
    table = pd.DataFrame({"day": pd.date_range("2021-01-01", periods=9).date})
    assert PiecewiseRegressor().fit(table, abs(np.arange(9) - 4)).breakpoints_.tolist() == [
        pd.Timestamp("2021-01-05")
    ]


def with_a_covariate():
    x, z = np.arange(40.0), np.random.default_rng(0).normal(size=40)
    return pd.DataFrame({"x": x, "z": z}), np.abs(x - 20) + 3 * z


@pytest.mark.parametrize("keys", [[1], np.array([1]), pd.Index([1])])
@pytest.mark.parametrize("form", [np.asarray, lambda table: table.to_numpy().tolist()])
def test_covariates_by_number_in_any_container(keys, form):
    table, y = with_a_covariate()
    model = PiecewiseRegressor(1, covariates=keys).fit(form(table), y, sample_weight=2)
    assert_allclose(model.predict(form(table)), y, atol=1e-8)


def test_an_array_is_predicted_after_a_fit_by_name():
    table, y = with_a_covariate()
    model = PiecewiseRegressor(1, covariates=table.columns[1:]).fit(table, y)
    with pytest.warns(UserWarning, match="feature names"):
        assert_allclose(model.predict(table.to_numpy()), y, atol=1e-8)


@pytest.mark.parametrize("exposure", [1000, 2.5])
def test_one_exposure_for_all_rows(exposure):
    table, _ = with_a_covariate()
    y = np.random.default_rng(1).poisson(50, 40)
    model = PiecewiseRegressor(0, covariates=["z"], noise="poisson", exposure=exposure).fit(table, y)
    assert model.predict(table).sum() == pytest.approx(y.sum())


def test_a_failed_fit_leaves_none():
    table, y = with_a_covariate()
    model = PiecewiseRegressor(1, covariates=["z"]).fit(table, y)
    with pytest.raises(ValueError, match="too"):
        model.fit(table[:3], y[:3])
    with pytest.raises(NotFittedError):
        model.predict(table)
