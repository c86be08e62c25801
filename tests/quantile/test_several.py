"""Several quantiles at once, the choice of alpha, and the command that does a whole job."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import d2_pinball_score, make_scorer, mean_pinball_loss
from sklearn.model_selection import GridSearchCV, GroupKFold

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import QuantileRegressor, QuantileRegressorCV
from tests.io.test_misreading import answer, csv

GENERATOR = np.random.default_rng(0)
X = GENERATOR.standard_normal((300, 8))
Y = 2 * X[:, 0] - X[:, 1] + np.exp(X[:, 0] / 2) * GENERATOR.standard_normal(300)
WAGES = pd.DataFrame({"years": X[:, 0], "region": GENERATOR.choice(list("wens"), 300)}).assign(
    firm=[f"f{k // 10}" for k in range(300)], count=np.arange(300) % 3 + 1, wage=Y
)
DUMMIES = pd.get_dummies(WAGES.iloc[:, :2], prefix_sep="=", drop_first=True)
JOB = "quantile a --target wage --categorical region --cluster firm --weights count"


@pytest.mark.parametrize("alpha", [0, 0.02])
def test_several_quantiles_are_the_separate_fits_and_never_cross(alpha):
    quantiles = [0.9, 0.1, 0.5, 0.52, 0.5]
    model = QuantileRegressor(quantiles, alpha).fit(X, Y)
    alone = [QuantileRegressor(q, alpha).fit(X, Y) for q in quantiles]
    np.testing.assert_allclose(model.coef_, [fit.coef_ for fit in alone], atol=1e-7)
    raw = np.transpose([fit.predict(3 * X) for fit in alone])
    assert (raw[:, 0] < raw[:, 1]).any()
    predicted = model.predict(3 * X)[:, np.argsort(quantiles, kind="stable")]
    np.testing.assert_allclose(predicted, np.sort(raw), atol=1e-6)
    columns = zip(model.predict(X).T, quantiles, strict=True)
    expected = np.mean([d2_pinball_score(Y, column, alpha=q) for column, q in columns])
    assert model.score(X, Y) == pytest.approx(expected)
    assert QuantileRegressor([0.5], alpha).fit(X, Y).predict(X).shape == (300, 1)


@pytest.mark.parametrize("estimator", [QuantileRegressor, QuantileRegressorCV])
@pytest.mark.parametrize("quantile", [[], [0.5, 1], [0.5, np.nan], [[0.5]], "median"])
def test_bad_quantiles_are_named(estimator, quantile):
    with pytest.raises((ValueError, TypeError), match="quantile"):
        estimator(quantile).fit(X, Y)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_cross_validation_agrees_with_a_grid_search_on_the_pinball_loss(n_jobs):
    alphas, folds, groups = [0, 0.003, 0.02, 0.1], GroupKFold(3), np.arange(300) % 7
    ours = QuantileRegressorCV(0.9, alphas[::-1], folds, n_jobs=n_jobs).fit(X, Y, groups=groups)
    scoring = make_scorer(mean_pinball_loss, alpha=0.9, greater_is_better=False)
    theirs = GridSearchCV(QuantileRegressor(0.9), {"alpha": alphas}, scoring=scoring, cv=folds)
    theirs.fit(X, Y, groups=groups)
    assert ours.alphas_.tolist() == alphas
    assert ours.scores_.mean(axis=0) == pytest.approx(theirs.cv_results_["mean_test_score"], 2e-3)
    assert theirs.best_params_ == {"alpha": ours.alpha_}
    np.testing.assert_allclose(ours.coef_, theirs.best_estimator_.coef_)


def test_the_grid_starts_where_a_feature_enters_whatever_the_units():
    factors = np.r_[0, np.ones(7)]
    model, scaled = (
        QuantileRegressorCV([0.2, 0.5], 6, 3, penalty_factor=factors).fit(unit * X, Y)
        for unit in (1, 2.0**30)
    )
    assert scaled.alphas_ == pytest.approx(2.0**30 * model.alphas_)
    for share, any_entered in (1.001, False), (0.99, True):
        fit = QuantileRegressor([0.2, 0.5], share * model.alphas_[-1], penalty_factor=factors)
        assert fit.fit(X, Y).coef_[:, 1:].any() == any_entered


@pytest.mark.slow
def test_on_text_the_best_alpha_is_inside_the_grid():
    words, generator = datasets.generated_text(1200, 4000, 20)[0], np.random.default_rng(0)
    effects = generator.normal(0, 8, 4000) * (np.ravel((words > 0).sum(axis=0)) > 40)
    y = words @ effects + generator.standard_normal(1200)
    model = QuantileRegressorCV(0.75, 8, 3).fit(words[:900], y[:900])
    assert model.alphas_[0] < model.alpha_ < model.alphas_[-1]
    assert model.score(words[900:], y[900:]) > 0.4


def test_the_picture_has_the_estimates_and_their_band():
    table = pd.DataFrame(X).add_prefix("x")
    problem, quantiles = cw.QuantileRegression(table, Y), [0.8, 0.2, 0.5]
    fits = cw.path(problem, quantile=quantiles)
    ax = cw.plot.coefficient(problem, fits, "x1", Figure().add_subplot(), level=0.9)
    assert ax.lines[0].get_xydata().tolist() == sorted(
        [q, fit.coef[1]] for q, fit in zip(quantiles, fits, strict=True)
    )
    corners = ax.collections[0].get_paths()[0].vertices
    ends = cw.infer(problem, fits[2], features=1).interval(0.9)[0]
    assert np.unique(corners[corners[:, 0] == 0.5, 1]) == pytest.approx(ends)
    assert ax.get_ylabel() == "coefficient of x1"


def expected_errors(quantile, **options):
    problem = cw.QuantileRegression(DUMMIES, Y, quantile=quantile, sample_weight=WAGES["count"])
    found = cw.infer(problem, cw.solve(problem), clusters=WAGES["firm"], **options)
    return dict(zip(found.feature_names, found.standard_errors, strict=True))


def test_a_wage_regression_is_one_command(run):
    found, warnings = answer(run, f"{JOB} --quantile 0.7", a=csv(WAGES))
    assert (found["baselines"], warnings) == (["region=e"], [])
    assert found["standard_errors"] == pytest.approx(expected_errors(0.7))
    drawn = answer(run, f"{JOB} --quantile 0.7,0.3 --bootstrap 20")[0]["standard_errors"]
    assert drawn["0.3"] == pytest.approx(expected_errors(0.3, method="bootstrap", draws=20))
    assert all(part in run(JOB)[1] for part in ("region=w", "std error", "in 30 clusters"))


@pytest.mark.parametrize("model", ["m", "m.json", "m.csv"])
@pytest.mark.parametrize("quantiles", ["0.7", "0.3,0.7", "0.7,0.3,0.33"])
def test_a_saved_model_predicts_as_the_estimator_does(run, model, quantiles):
    assert run(f"{JOB} --quantile {quantiles} --output {model}", a=csv(WAGES))[0] == 0
    fitted = QuantileRegressor(sorted(map(float, quantiles.split(","))), 0)
    expected = fitted.fit(DUMMIES, Y, WAGES["count"]).predict(DUMMIES).squeeze()
    found, warnings = answer(run, f"predict {model} b", b=csv(WAGES[["region", "years"]]))
    np.testing.assert_allclose(found["predictions"], expected, atol=1e-8)
    assert not warnings
    if model != "m.csv":
        whole = pd.get_dummies(WAGES.iloc[:, :2], prefix_sep="=")
        np.testing.assert_allclose(cw.load(model).predict(whole), expected, atol=1e-8)


def test_fixed_effects_get_no_errors_of_their_own(run):
    table = WAGES[["years", "wage"]].assign(person=np.arange(300) % 120)
    command = "quantile a --target wage --categorical person --cluster person"
    found = answer(run, command, a=csv(table))[0]
    assert (list(found["standard_errors"]), len(found["coefficients"])) == (["years"], 120)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--alpha 0.1", "leave out --alpha"),
        ("--quantile 0.1,x", "0.1,0.9"),
        ("--quantile 0.5,1", "strictly between"),
        ("--bootstrap 1", "at least 2"),
        ("--cluster town", "no column 'town'"),
    ],
)
def test_bad_options_are_named(run, options, words):
    status, _, err = run(f"{JOB} {options}", a=csv(WAGES))
    assert (status, words in err) == (2, True)


def test_a_fill_value_or_an_offset_does_not_change_the_choice():
    plain = QuantileRegressorCV(alphas=8).fit(X, np.r_[1e3, Y[1:]])
    moved = QuantileRegressorCV(alphas=8).fit(X + 1e9, np.r_[1e20, Y[1:]])
    assert moved.alpha_ == pytest.approx(plain.alpha_, 1e-2)


def test_the_summary_of_several_quantiles_says_that_it_is_a_total(run):
    assert "the total of 2 quantiles" in run(f"{JOB} --quantile 0.3,0.7", a=csv(WAGES))[1]
