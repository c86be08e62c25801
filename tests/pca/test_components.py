"""Several components, and a set number of features, from scikit-learn and the command line."""

import itertools
import json

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.datasets import load_wine
from sklearn.preprocessing import scale

from corewolfe.estimators import SparseComponents

WINE = load_wine().data


def best_variance(S, count):
    subsets = itertools.combinations(range(len(S)), count)
    return max(np.linalg.eigvalsh(S[np.ix_(s, s)])[-1] for s in subsets)


@pytest.mark.parametrize("X", [WINE, scale(WINE)], ids=["raw", "standardised"])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 6, 9, 13])
def test_n_nonzero_is_met_and_matches_brute_force(X, count):
    model = SparseComponents(n_nonzero=count).fit(X)
    assert np.count_nonzero(model.components_) == count
    assert model.explained_variance_[0] == pytest.approx(best_variance(np.cov(X.T), count), 1e-3)


def test_features_that_do_not_vary_cannot_make_up_the_count():
    with pytest.warns(UserWarning, match="has 2 features and not 3"):
        SparseComponents(n_nonzero=3).fit(np.c_[WINE[:, :2], np.ones((len(WINE), 2))])


def test_all_components_give_the_data_back():
    X = scale(WINE[:, :6]) + 5
    model = SparseComponents(None, rho=0.05).fit(X)
    assert model.n_components_ == 6
    np.testing.assert_allclose(model.inverse_transform(model.transform(X)), X, atol=1e-8)
    few = SparseComponents(2, n_nonzero=3).fit(X)
    scores = few.transform(X)
    np.testing.assert_allclose(few.transform(few.inverse_transform(scores)), scores, atol=1e-10)


def test_repeated_sparse_entries_add_up():
    n, d = WINE.shape
    halves = (
        (WINE.ravel() / 2).repeat(2),
        np.tile(np.arange(d).repeat(2), n),
        2 * d * np.arange(n + 1),
    )
    dense, sparse = (SparseComponents(2).fit(X) for X in (WINE, sp.csr_array(halves, (n, d))))
    for name in ("rho_", "components_", "explained_variance_ratio_"):
        np.testing.assert_allclose(getattr(sparse, name), getattr(dense, name), atol=1e-6)


@pytest.mark.parametrize("covariance", [False, True])
def test_the_command_agrees_with_the_estimator(run, tmp_path, covariance):
    np.savetxt("table.csv", np.cov(WINE.T) if covariance else WINE, delimiter=",")
    options = "--nonzeros 4 --components 3 --standardize --json --output loadings.csv"
    status, out, err = run(f"pca table.csv {options}" + " --covariance" * covariance)
    assert (status, "warning" in err) == (0, False)
    model = SparseComponents(3, n_nonzero=4).fit(WINE / WINE.std(axis=0, ddof=1))
    for found, expected in zip(json.loads(out)["components"], model.components_, strict=True):
        assert sorted(found["loadings"].values()) == pytest.approx(sorted(expected[expected != 0]))
    assert len((tmp_path / "loadings.csv").read_text().splitlines()) == 1 + 3 * 4


@pytest.mark.parametrize("rows", [3, 12, 24])
def test_standardising_leaves_constant_columns_alone(run, rows):
    np.savetxt("table.csv", np.c_[WINE[:rows, [5, 6]], np.full((rows, 3), 0.1)], delimiter=",")
    assert json.loads(run("pca table.csv --rho 0.1 --standardize --json")[1])["coreset"] == [0, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--rho --nonzeros is required"),
        ("--nonzeros 14", "--nonzeros must be from 1 to its 13 features"),
        ("--rho 1 --components 2 --output result.npz", "ends in .csv"),
    ],
)
def test_the_command_names_bad_options(run, options, message):
    np.savetxt("table.csv", WINE, delimiter=",")
    status, _, err = run(f"pca table.csv {options}")
    assert status == 2
    assert message in err


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
def test_a_later_component_does_not_repeat_an_earlier_factor(layout):
    generator = np.random.default_rng(0)
    factors = generator.standard_normal((200, 2))
    X = np.repeat(factors * [3, 1], [20, 5], axis=1) + 0.1 * generator.standard_normal((200, 25))
    second = SparseComponents(2, n_nonzero=5).fit(layout(X)).components_[1]
    assert np.flatnonzero(second).tolist() == [20, 21, 22, 23, 24]


def test_each_component_may_have_its_own_size():
    X = np.random.default_rng(0).standard_normal((50, 12))
    for count in 1, 3, None:
        model = SparseComponents(count, n_nonzero=[5, 2, 3]).fit(X)
        assert np.count_nonzero(model.components_, axis=1).tolist() == [5, 2, 3]
    with pytest.raises(ValueError, match="3 counts, but n_components is 2"):
        SparseComponents(2, n_nonzero=[5, 2, 3]).fit(X)
    with pytest.raises(ValueError, match=r"n_nonzero\[1\] must be between"):
        SparseComponents(n_nonzero=[5, 13]).fit(X)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("options", [{}, {"n_nonzero": 2}])
def test_there_are_no_components_past_the_rank(dtype, options):
    rng = np.random.default_rng(0)
    X = (100 + rng.standard_normal((40, 3)) @ rng.standard_normal((3, 8))).astype(dtype)
    assert SparseComponents(None, **options).fit(X).n_components_ == 3
    with pytest.warns(UserWarning, match="rank 3"):
        assert SparseComponents(5, **options).fit(X).transform(X).shape == (40, 3)
    far = 5e6 + 3 * rng.standard_normal((500, 5))
    assert SparseComponents(3).fit(far.astype(dtype)).n_components_ == 3
    unlike = rng.standard_normal((40, 3)) * [1e6, 1, 1e-6]
    assert SparseComponents(3).fit(unlike.astype(dtype)).n_components_ == 3
