"""A classifier that is optimal and constant says so, and says why."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import L1SVC, L1SVCCV
from tests.dask.cases import in_blocks, noisy

SMALL_C, NO_C = "C is too small", "no C will help"
X, CLEAR = noisy(600, 4)
#: A rare class, which a feature makes likelier but never likely.
RARE = X[:, 0] + 2 * np.random.default_rng(1).standard_normal(600) > 3.2
each_store = pytest.mark.parametrize(
    "store", [np.asarray, sp.csr_array, partial(in_blocks, sizes=250)]
)


def said_by(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(warning.message) for warning in caught]


def said_of(*arguments, **options):
    return said_by(lambda: cw.solve(cw.L1SVM(*arguments, **options)))


@each_store
@pytest.mark.parametrize("loss", ["hinge", "squared_hinge"])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_a_small_c_is_blamed_where_a_larger_one_helps(store, loss, fit_intercept):
    options = {"loss": loss, "fit_intercept": fit_intercept}
    [message] = said_of(store(X), CLEAR, C=1e-4, **options)
    assert SMALL_C in message
    assert NO_C not in message
    assert not said_of(store(X), CLEAR, **options)


@each_store
@pytest.mark.parametrize("C", [1e-4, 1, 1e6])
def test_where_no_c_helps_the_remedies_are_named(store, C):
    [message] = said_of(store(X), RARE, C=C)
    assert all(part in message for part in (NO_C, "squared_hinge", "balance"))
    assert SMALL_C not in message


def test_the_remedies_work():
    for options in {"class_weight": "balanced"}, {"loss": "squared_hinge"}:
        with warnings.catch_warnings(action="ignore"):
            scores = L1SVC(**options).fit(X, RARE).decision_function(X)
        assert np.corrcoef(scores, X[:, 0])[0, 1] > 0.9


def test_wide_data_can_always_be_fitted():
    [message] = said_of(*datasets.planted(30, 500), C=1e-5)
    assert SMALL_C in message


def test_a_solve_that_was_cut_short_is_not_judged():
    [message] = said_by(lambda: cw.solve(cw.L1SVM(X, CLEAR), max_iter=0))
    assert "constant" not in message


def test_the_warning_points_at_the_caller():
    problem = cw.L1SVM(X, RARE)
    fit = partial(L1SVC().fit, X, RARE)
    for call in partial(cw.solve, problem), partial(cw.path, problem, C=[1]), fit:
        with pytest.warns(UserWarning, match=NO_C) as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_paths_and_cross_validation_speak_only_of_their_last_model():
    problem = cw.L1SVM(X, CLEAR)
    assert not said_by(lambda: cw.path(problem, C=[1e-5, 1e-4, 1]))
    [message] = said_by(lambda: cw.path(problem, C=[1, 1e-4, 1e-5]))
    assert message.startswith("at C=1e-05")
    assert not said_by(lambda: L1SVCCV([1e-5, 1e-4, 1], 3).fit(X, CLEAR))
    [message] = said_by(lambda: L1SVCCV(3, 3).fit(X, RARE))
    assert all(part in message for part in (NO_C, 'class_weight="balanced"'))


def test_classes_that_cannot_be_predicted_are_named():
    labels = np.where(RARE, "rare", np.where(X[:, 1] > 0, "north", "south"))
    [message] = said_by(lambda: L1SVC().fit(X, labels))
    assert f"for class 'rare': {NO_C}" in message
    [message] = said_by(lambda: L1SVC(1e-4).fit(X, labels))
    assert f"for class 'south': {SMALL_C}" in message
    assert not said_by(lambda: L1SVC(class_weight="balanced").fit(X, labels))


def test_the_command_names_its_own_options(run):
    table = pd.DataFrame(X).add_prefix("x").assign(label=RARE).to_csv(index=False)
    for options in "", "--cv 3":
        status, _, err = run(f"svm a {options}", a=table)
        assert (status, err.count("warning:")) == (0, 1)
        assert all(part in err for part in (NO_C, "--loss squared_hinge", "--balanced"))
    assert "warning:" not in run("svm a --balanced")[2]


def test_a_constant_score_that_wins_where_it_should_is_no_fault():
    x = np.r_[np.linspace(-3, -2, 50), np.linspace(-0.5, 0.5, 50), np.linspace(2, 3, 50)]
    model, labels = L1SVC(loss="squared_hinge"), np.arange(150) // 50
    assert model.fit(x[:, None], labels).score(x[:, None], labels) == 1
    assert not model.coef_[1].any()


def test_remedies_that_are_in_use_are_not_offered():
    [message] = said_of(np.ones((100, 2)), np.arange(100) % 2, loss="squared_hinge")
    assert message.endswith(f"{NO_C}, as the features tell too little")


def test_a_row_with_no_weight_hides_nothing():
    rows, weights = np.r_[X, [[1e3, 0, 0, 0]]], np.r_[np.ones(600), 0]
    options = {"loss": "squared_hinge", "C": 0.02}
    [message] = said_of(X, RARE, **options)
    assert said_of(rows, np.r_[RARE, True], sample_weight=weights, **options) == [message]
