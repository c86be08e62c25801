import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sklearn
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import (
    L1SVC,
    L1SVCCV,
    QuantileRegressor,
    QuantileRegressorCV,
    SparseComponents,
)
from tests.support import CONSTANT

X, y = datasets.planted(120, 12)


@pytest.mark.filterwarnings(CONSTANT)
@parametrize_with_checks(
    [
        L1SVC(),
        L1SVC(loss="squared_hinge"),
        L1SVCCV(3, cv=2),
        L1SVCCV(3, cv=2, loss="squared_hinge"),
        QuantileRegressor(alpha=0.01),
        QuantileRegressorCV(alphas=4, cv=2),
        SparseComponents(),
    ]
)
@pytest.mark.sweep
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


@pytest.mark.parametrize("estimator", [L1SVC(0.3), L1SVCCV(3), QuantileRegressor(alpha=0.02)])
def test_selection_keeps_the_features_in_use(estimator):
    selector = SelectFromModel(estimator).fit(X, y)
    np.testing.assert_array_equal(selector.get_support(), selector.estimator_.coef_.ravel() != 0)


@pytest.mark.parametrize("common", [y, np.ones(len(y))])
@pytest.mark.filterwarnings(CONSTANT)
def test_a_bootstrap_may_miss_a_rare_class(common):
    labels = np.r_[2, common[1:]]
    assert BaggingClassifier(L1SVC(), 20, random_state=0).fit(X, labels).score(X, labels) > 0.9


@pytest.mark.parametrize("C", [1e-6, 1])
@pytest.mark.filterwarnings(CONSTANT)
def test_a_class_with_no_weight_is_never_predicted(C):
    data, labels = load_wine(return_X_y=True)
    assert 0 not in L1SVC(C).fit(data, labels, sample_weight=labels > 0).predict(data)
    assert set(L1SVC(C, class_weight={1: 0}).fit(X, y).predict(X)) == {-1}


def test_classes_on_threads_match_separate_solves():
    data = datasets.planted(400, 40)[0]
    labels = data[:, :4].argmax(axis=1)
    one, many = (L1SVC(0.1, threads=threads).fit(data, labels) for threads in (1, 3))
    np.testing.assert_array_equal(one.coef_, many.coef_)
    for k, coef in enumerate(many.coef_):
        assert coef == pytest.approx(cw.solve(cw.L1SVM(data, labels == k, C=0.1)).coef)


@pytest.mark.parametrize("scoring", [None, "balanced_accuracy"])
@pytest.mark.filterwarnings(CONSTANT)
def test_cross_validation_agrees_with_a_grid_search(scoring):
    data, labels = load_wine(return_X_y=True)
    folds, groups = GroupKFold(3), np.arange(len(labels)) % 7
    Cs = [1e-3, 1e-2, 0.3]
    ours = L1SVCCV(Cs[::-1], folds, scoring, 2, class_weight="balanced")
    ours.fit(data, labels, groups=groups)
    theirs = GridSearchCV(L1SVC(class_weight="balanced"), {"C": Cs}, cv=folds, scoring=scoring)
    theirs.fit(data, labels, groups=groups)
    assert ours.Cs_.tolist() == Cs
    assert ours.scores_.mean(axis=0) == pytest.approx(theirs.cv_results_["mean_test_score"])
    assert theirs.best_params_ == {"C": ours.C_}
    np.testing.assert_array_equal(ours.coef_, theirs.best_estimator_.coef_)


@pytest.mark.filterwarnings(CONSTANT)
def test_the_grid_follows_the_scale_of_the_data():
    data, labels = load_breast_cancer(return_X_y=True)
    model, scaled = (L1SVCCV(6, 3).fit(data * scale, labels) for scale in (1, 2.0**-20))
    assert scaled.Cs_ == pytest.approx(model.Cs_ * 2.0**20)
    assert scaled.scores_.mean(axis=0).max() > 0.95
    assert not L1SVC(model.Cs_[0] / 2.01).fit(data, labels).coef_.any()


@pytest.mark.parametrize("Cs", [0, [], [1, -1], [np.nan], 2.5, "auto"])
def test_a_bad_grid_is_refused(Cs):
    with pytest.raises(ValueError, match="Cs must be"):
        L1SVCCV(Cs).fit(X, y)


def test_groups_are_routed_to_the_splitter():
    X, y = datasets.planted(60, 5)
    groups = np.arange(60) % 6
    expected = L1SVCCV(2, GroupKFold(2)).fit(X, y, groups=groups).scores_
    with sklearn.config_context(enable_metadata_routing=True):
        renamed = GroupKFold(2).set_split_request(groups="site")
        for cv, key in (GroupKFold(2), "groups"), (renamed, "site"):
            pipeline = make_pipeline(L1SVCCV(2, cv)).fit(X, y, **{key: groups})
            np.testing.assert_array_equal(pipeline[0].scores_, expected)
        for model in L1SVCCV(2, 2), L1SVCCV(2, GroupKFold(2)).set_fit_request(groups=True):
            scores = cross_val_score(model, X, y, cv=GroupKFold(3), params={"groups": groups})
            assert len(scores) == 3
    with pytest.raises(TypeError, match="site only with metadata routing"):
        L1SVCCV().fit(X, y, site=groups)
