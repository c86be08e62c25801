"""`penalty_factor`, `bounds` and `fit_intercept`, wherever they are taken."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import corewolfe as cw
from corewolfe.estimators import L1SVC, L1SVCCV, QuantileRegressor
from tests.dask.cases import in_blocks, noisy
from tests.support import solve_quietly

X, SIGNS = noisy(200, 4)
Y = X @ [1.0, -2, 3, 0] + SIGNS
each_store = pytest.mark.parametrize("store", [np.asarray, partial(in_blocks, sizes=70)])


@each_store
@pytest.mark.parametrize("build", [cw.L1SVM, cw.QuantileRegression])
@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([1, -1, 1, 1], "penalty_factor.*row 1"),
        ([1, 1, np.nan, 1], "penalty_factor.*row 2"),
        ([1, 1, 1, np.inf], "penalty_factor.*row 3"),
        ([1, 1], "penalty_factor has 2 entries.*4 features"),
        ([], "penalty_factor has 0 entries"),
    ],
)
def test_bad_factors_are_named(store, build, factors, message):
    with pytest.raises(ValueError, match=message):
        build(store(X), SIGNS, penalty_factor=factors)


@each_store
@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (([0, 0, 2, 0], 1), "bounds are crossed at row 2"),
        ((np.nan, None), "lower side of bounds.*NaN"),
        ((np.inf, None), "lower side of bounds"),
        ((None, [1, 2]), "upper side of bounds has 2 entries"),
        (3, "bounds must be a pair"),
        ([(0, 1)] * 4, "bounds must be a pair"),
    ],
)
def test_bad_bounds_are_named(store, bounds, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cw.QuantileRegression(store(X), Y, bounds=bounds)


@each_store
@pytest.mark.parametrize("option", [{"fit_intercept": False}, {"penalty_factor": [0, 1, 1, 1]}])
def test_the_r_form_takes_no_options(store, option):
    with pytest.raises(ValueError, match="needs the C form"):
        cw.L1SVM(store(X), SIGNS, R=5, **option)
    with pytest.raises(ValueError, match="needs the C form"):
        cw.path(cw.L1SVM(store(X), SIGNS, **option), R=[5])


def test_a_factor_is_a_change_of_units():
    factors = np.array([0.5, 4, 1, 2])
    result = solve_quietly(cw.L1SVM(X, SIGNS, C=0.1, penalty_factor=factors))
    np.testing.assert_allclose(
        result.coef * factors, cw.solve(cw.L1SVM(X / factors, SIGNS, C=0.1)).coef, atol=1e-9
    )


def test_options_survive_pickling_and_paths():
    problem = cw.QuantileRegression(X, Y, penalty_factor=[0, 1, 1, 1], bounds=(None, [9, 9, 2, 9]))
    heavy, *others = cw.path(pickle.loads(pickle.dumps(problem)), alpha=[100, 0.01, 0])
    assert np.flatnonzero(heavy.coef).tolist() == [0]
    assert [fit.coef[2] for fit in others] == [2, 2]
    quantiles = [0.1, 0.2, 0.3, 0.9, 0.9, 0.5]
    for quantile, fit in zip(quantiles, cw.path(problem, quantile=quantiles), strict=True):
        cold = cw.QuantileRegression(X, Y, quantile=quantile, bounds=(None, [9, 9, 2, 9]))
        assert fit.objective == pytest.approx(cw.solve(cold).objective, rel=1e-9)


def test_a_series_goes_by_the_features_names():
    table = pd.DataFrame(X, columns=list("abcd"))
    factors = pd.Series([1, 0, 1, 1], list("dcba"))
    result = cw.solve(cw.QuantileRegression(table, Y, alpha=100, penalty_factor=factors))
    model = QuantileRegressor(alpha=100, penalty_factor=factors).fit(table, Y)
    assert np.flatnonzero(result.coef).tolist() == np.flatnonzero(model.coef_).tolist() == [2]


@pytest.mark.parametrize("model", [partial(L1SVC, 1e-3), partial(L1SVCCV, [1e-4, 1e-3])])
def test_the_classifiers_take_the_options(model):
    fitted = model(fit_intercept=False, penalty_factor=[1, 0, 1, 1]).fit(X + 1, SIGNS)
    assert (np.flatnonzero(fitted.coef_).tolist(), fitted.intercept_.tolist()) == ([1], [0])


def test_the_regressor_takes_bounds():
    assert QuantileRegressor(alpha=0, bounds=(0, None)).fit(X, Y).coef_[1] == 0
