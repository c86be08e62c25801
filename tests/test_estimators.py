import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import L1SVC, QuantileRegressor, SparseComponents

X, y = datasets.planted(120, 12)


@parametrize_with_checks([L1SVC(), QuantileRegressor(alpha=0.01), SparseComponents()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_the_classifier_reaches_the_certified_objective():
    weights = np.where(y > 0, 3.0, 1.0)
    model = L1SVC(0.1, class_weight={1: 3}).fit(X, y)
    value = abs(model.coef_).sum() + 0.1 * weights @ np.maximum(
        0, 1 - y * model.decision_function(X)
    )
    expected = cw.solve(cw.L1SVM(X, y, C=0.1, sample_weight=weights))
    assert value == pytest.approx(expected.objective)
    assert model.support_.tolist() == expected.coreset.tolist()


@pytest.mark.slow
def test_pipelines_searches_selection_and_pickle():
    frame = pd.DataFrame(X, columns=[f"f{j}" for j in range(12)])
    search = GridSearchCV(
        make_pipeline(SparseComponents(2), L1SVC()), {"l1svc__C": [0.1, 1]}, n_jobs=2, cv=3
    )
    assert pickle.loads(pickle.dumps(search.fit(frame, y))).score(frame, y) > 0.95
    chosen = SelectFromModel(L1SVC(0.02)).fit(frame, y).get_feature_names_out()
    assert set() < set(chosen) <= {"f0", "f1", "f2", "f3", "f4"}


@pytest.mark.parametrize("estimator", [L1SVC(max_iter=0), SparseComponents(max_iter=0)])
def test_a_limit_warns_with_the_gap(estimator):
    with pytest.warns(ConvergenceWarning, match="at a gap of"):
        estimator.fit(X, y)


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
def test_no_penalty_matches_pca(layout):
    ours, theirs = SparseComponents(3, rho=0).fit(layout(X)), PCA(3).fit(X)
    assert ours.explained_variance_ratio_ == pytest.approx(theirs.explained_variance_ratio_)
    assert abs(ours.transform(layout(X))) == pytest.approx(abs(theirs.transform(X)), abs=1e-6)


def test_a_count_of_nonzeros_is_found_and_overlap_is_not_counted_twice():
    model = SparseComponents(2, n_nonzero=3).fit(X)
    assert np.count_nonzero(model.components_, axis=1).tolist() == [3, 3]
    scores = model.transform(X)
    first, second = scores.var(axis=0, ddof=1)
    assert model.explained_variance_ == pytest.approx(
        [first, second * (1 - np.corrcoef(scores.T)[0, 1] ** 2)]
    )
