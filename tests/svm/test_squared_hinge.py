"""The squared hinge, against Clarabel and LinearSVC."""

import csv
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.svm import LinearSVC

import corewolfe as cw
from benchmarks import datasets
from benchmarks.piecewise import designs
from corewolfe.estimators import L1SVC, L1SVCCV
from tests.dask.cases import in_blocks, noisy
from tests.piecewise.cases import classification
from tests.quantile.cases import KINDS
from tests.support import ALGORITHM_1, assert_brackets, assert_solved, solve_quietly
from tests.svm.cases import squared_optimum

LOSS = "squared_hinge"
squared = partial(cw.L1SVM, loss=LOSS)
X, y = noisy(300, 8)
SHAPES = {
    "tall": lambda: noisy(3000, 10),
    "wide": lambda: datasets.planted(40, 600),
    "text": lambda: datasets.generated_text(400, 1000, 12),
}
each_shape = pytest.mark.parametrize("make", SHAPES.values(), ids=SHAPES)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_every_engine_finds_the_optimum(kind, monkeypatch):
    for seed in range(8):
        store = sp.csr_array if seed % 3 == 0 else np.asarray
        problem, optimum = classification(kind, seed, store, 60 if seed else 900, LOSS)
        error = 1e-8 * (1 + optimum)
        for engine in "", "newton", "interior", "first_order":
            monkeypatch.setenv("COREWOLFE_ENGINE", engine)
            assert_brackets(solve_quietly(problem, max_iter=seed % 3), optimum, error)
            if engine != "first_order":
                assert_solved(solve_quietly(problem), optimum, error)
            else:
                result = solve_quietly(problem, tol=1e-4, max_iter=45)
                assert_brackets(result, optimum, error)
                assert result.objective <= (1 + 1e-4) * optimum + 1e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_passes_over_blocks_find_the_optimum(kind, monkeypatch):
    monkeypatch.setattr("corewolfe._dask.passes.SAMPLE_ROWS", 150)
    for seed in range(3):
        store = partial(in_blocks, sizes=400)
        problem, optimum = classification(kind, seed, store, 1000, LOSS)
        assert_solved(solve_quietly(problem), optimum, 1e-8 * (1 + optimum))


@each_shape
def test_the_coreset_gives_the_same_optimum(make):
    data, labels = make()
    result = solve_quietly(squared(data, labels, C=3))
    kept = result.coreset
    assert len(kept) < len(labels)
    assert_solved(
        solve_quietly(squared(data[kept], labels[kept], C=3)), result.objective, result.gap + 1e-9
    )


@each_shape
def test_paths_and_starts_from_the_other_loss_reach_the_cold_optimum(make):
    data, labels = make()
    Cs = [0.5, 1, 30, 2]
    for C, result in zip(Cs, cw.path(squared(data, labels), C=Cs), strict=True):
        cw.verify(squared(data, labels, C=C), result)
        assert_solved(result, cw.solve(squared(data, labels, C=C)).objective, 1e-6 * result.bound)
    hinge = solve_quietly(cw.L1SVM(data, labels, C=2), warm_start=result)
    assert hinge.objective == pytest.approx(cw.solve(cw.L1SVM(data, labels, C=2)).objective, 2e-6)
    back = solve_quietly(squared(data, labels, C=2), warm_start=hinge)
    assert back.objective == pytest.approx(result.objective, 2e-6)


@each_shape
def test_threads_and_units_do_not_change_the_answer(make):
    data, labels = make()
    one, two = (cw.solve(squared(data, labels), threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.coef, two.coef)
    for unit in 1e-9, 1e9:
        scaled = solve_quietly(squared(unit * data, labels, C=1 / unit))
        assert unit * scaled.objective == pytest.approx(one.objective, 2e-6)


def test_saved_results_and_pickles_keep_their_loss(tmp_path):
    problem = pickle.loads(pickle.dumps(squared(X, y)))
    result = cw.solve(problem)
    assert_solved(result, squared_optimum(X, y, C=1), 1e-7)
    result.save(tmp_path / "model")
    for copy in cw.load(tmp_path / "model"), pickle.loads(pickle.dumps(result)):
        assert copy.loss == "squared_hinge"
        cw.verify(problem, copy)


def test_a_result_for_one_loss_is_refused_for_the_other():
    for problem, other in (squared(X, y), cw.L1SVM(X, y)), (cw.L1SVM(X, y), squared(X, y)):
        result = cw.solve(other)
        with pytest.raises(cw.VerificationError, match="loss is"):
            cw.verify(problem, result)
        with pytest.raises(cw.VerificationError):
            cw.verify(problem, replace(result, loss=problem._loss))


@pytest.mark.parametrize("store", [np.asarray, partial(in_blocks, sizes=100)])
def test_what_needs_the_hinge_says_so(store):
    with pytest.raises(ValueError, match=r"squared_hinge.* needs the C form"):
        squared(store(X), y, R=5)
    with pytest.raises(ValueError, match=r"squared_hinge.* needs the C form"):
        cw.path(squared(store(X), y), R=[5])
    for loss in "squared", None, 2:
        with pytest.raises(ValueError, match="loss must be 'hinge' or 'squared_hinge'"):
            cw.L1SVM(store(X), y, loss=loss)


@pytest.mark.parametrize("method", [ALGORITHM_1[0], cw.Smoothing()])
def test_the_papers_methods_refuse_it(method):
    with pytest.raises(ValueError, match="squared_hinge"):
        cw.solve(squared(X, y), method)


@pytest.mark.parametrize("classes", [2, 4])
def test_the_estimator_fits_what_linear_svc_does(classes):
    labels = y if classes == 2 else (X[:, :4] + 0.5 * X[:, 4:]).argmax(axis=1)
    ours = L1SVC(0.05, loss=LOSS, fit_intercept=False).fit(X, labels)
    theirs = LinearSVC(penalty="l1", C=0.05, fit_intercept=False, tol=1e-8, random_state=0)
    np.testing.assert_allclose(ours.coef_, theirs.fit(X, labels).coef_, atol=2e-3)


def test_cross_validation_uses_the_loss():
    model = L1SVCCV(4, 3, loss=LOSS).fit(X, y)
    losses = np.maximum(0, 1 - y * model.decision_function(X)) ** 2
    objective = abs(model.coef_).sum() + model.C_ * losses.sum()
    assert objective == pytest.approx(squared_optimum(X, y, C=model.C_), 1e-6)


@pytest.mark.parametrize("name", [*designs.CLASSIFIERS, "reuters"])
def test_the_reference_optima(name, public_data):
    data = designs.CLASSIFIERS.get(name, partial(datasets.text, name))()
    with (public_data / "optima-general.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["problem"], r["data"]) == (LOSS, name)]
    assert rows
    for row in rows:
        result = solve_quietly(squared(*data, **datasets.parse_parameters(row["parameter"])))
        expected = float(row["optimum"])
        assert_solved(result, expected, float(row["within"]) * expected)


def test_free_features_that_separate_the_classes_stay_small():
    for seed in range(150):
        data = np.random.default_rng(seed).normal(size=(60, 3))
        labels = data[:, 0] > np.sort(data[:, 0])[-2 if seed % 2 == 0 else 30]
        result = solve_quietly(squared(data, labels, penalty_factor=[0, 0, seed % 3 // 2]))
        assert result.converged
        assert abs(result.coef).max() < 1e5
        np.testing.assert_array_equal(result.predict(data), labels)
