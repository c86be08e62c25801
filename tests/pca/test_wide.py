"""Wide data, whose component is found first and proven by a dual in factors."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from tests.support import reference_optima, solve_quietly


def two_groups(seed=0):
    """Overlapping groups of features. From rho=0.4 the dual of low rank no longer proves one."""
    generator = np.random.default_rng(seed)
    loadings = generator.standard_normal((2, 900)) * (generator.random((2, 900)) < [[0.7], [0.6]])
    X = generator.standard_normal((30, 2)) @ (loadings * [[2], [1.3]])
    X += generator.standard_normal(X.shape)
    return X / X.std(axis=0, ddof=1)


FAILURE = np.random.default_rng(0).random(900) / 2
WAYS = {
    "low rank": lambda X: cw.SparsePCA.from_data(X + 1e4, 0.1),
    "clipped": lambda X: cw.SparsePCA.from_data(X, 0.5),
    "sparse": lambda X: cw.SparsePCA.from_data(sp.csr_array(X), 0.5),
    "covariance": lambda X: cw.SparsePCA(np.cov(X.T), 0.5),
    "unreliable": lambda X: cw.SparsePCA.from_data(X, 0.3, failure=FAILURE, eta=0.4),
}
each_way = pytest.mark.parametrize("way", WAYS)


@pytest.mark.slow
@each_way
@pytest.mark.parametrize("steps", [0, 1, 2, None])
def test_the_matrices_built_on_demand_are_a_proof(way, steps):
    X = two_groups()
    result = solve_quietly(WAYS[way](X), max_iter=steps, tol=1e-7)
    S, risks = np.cov(X.T), -result.parameters["eta"] * np.log1p(-FAILURE) / 2
    P = result.parameters["rho"] + (risks[:, None] + risks) * (1 - np.eye(900))
    U = result.x.toarray()
    assert np.sum(S * U - P * abs(U)) == pytest.approx(result.objective, rel=1e-10)
    if result.dual.shape[0]:
        assert np.all(abs(S - result.dual) <= P + 1e-10)
        assert np.linalg.eigvalsh(result.dual.toarray())[-1] <= result.bound * (1 + 1e-12)
    if steps is None:
        assert result.converged
        assert result.rank_one
        assert (result.factors.shifts is None) == (way == "low rank")
        assert result.factors.vector is not None


@each_way
@pytest.mark.sweep
def test_a_result_is_kept_in_factors(way, tmp_path):
    problem = WAYS[way](two_groups())
    result = cw.solve(problem)
    dual = result.dual
    result.save(tmp_path / "result.npz")
    pickled = pickle.dumps(result)
    if way != "covariance":
        assert max(len(pickled), (tmp_path / "result.npz").stat().st_size) < 8 * 900**2 / 8
    for twin in (cw.load(tmp_path / "result.npz"), pickle.loads(pickled)):
        cw.verify(problem, twin)
        assert (twin.dual != dual).nnz == (twin.x != result.x).nnz == 0
        resumed = solve_quietly(problem, warm_start=twin, max_iter=0)
        assert resumed.objective == pytest.approx(result.objective, rel=1e-12)


@each_way
@pytest.mark.slow
def test_no_change_to_the_factors_proves_a_lower_bound(way):
    problem = WAYS[way](two_groups())
    result, generator = cw.solve(problem), np.random.default_rng(0)
    # A worse point leaves room for a false bound above its objective.
    poor = solve_quietly(problem, max_iter=0)
    honest = result.factors
    claim = dataclasses.replace(
        poor, dual=None, factors=honest, bound=result.bound, status=cw.Status.iteration_limit
    )
    cw.verify(problem, claim)
    forgeries = [honest]
    for name in ("vector", "shifts", "basis"):
        if (part := getattr(honest, name)) is not None:
            noise = generator.standard_normal(part.shape)
            for changed in (0 * part, 1.5 * part, part + 1e-3 * noise, 1e12 * noise, np.nan * part):
                forgeries.append(dataclasses.replace(honest, **{name: changed}))
    if honest.basis is not None:
        forgeries += [dataclasses.replace(honest, basis=honest.basis[k:]) for k in (1, 999)]
    forgeries.append(dataclasses.replace(honest, rho=9.0, matrix=0 * honest.matrix))
    for factors in forgeries:
        forged = dataclasses.replace(
            poor, dual=None, factors=factors, bound=result.objective * (1 - 1e-8)
        )
        with pytest.raises(cw.VerificationError):
            cw.verify(problem, forged)


@pytest.mark.parametrize("field", ["x", "dual", "objective", "component", "variance"])
def test_a_forged_field_is_not_hidden_by_honest_factors(field):
    problem = WAYS["clipped"](two_groups())
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: getattr(result, field) * 0.9999}))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("rho", [0.1, 0.5])
@pytest.mark.slow
def test_rescaled_wide_data_gives_the_rescaled_answer(scale, rho):
    plain, scaled = (
        solve_quietly(cw.SparsePCA.from_data(s * two_groups(), s**2 * rho)) for s in (1, scale)
    )
    assert scaled.converged
    assert scaled.objective == pytest.approx(scale**2 * plain.objective, rel=1e-9)


@pytest.mark.slow
def test_a_support_of_thousands_is_certified():
    result = solve_quietly(cw.SparsePCA.from_data(datasets.spiked(40, 9000, 5000), 0.15))
    assert result.converged
    assert len(result.coreset) > 4000


@pytest.mark.slow
def test_a_mixture_of_too_many_features_stalls_with_a_valid_result():
    problem = cw.SparsePCA.from_data(np.random.default_rng(0).standard_normal((30, 4500)), 0.1)
    with pytest.warns(cw.ConvergenceWarning, match="raise rho"):
        result = cw.solve(problem)
    assert result.status == "stalled"
    cw.verify(problem, result)


@reference_optima("pca", "optima-large.csv")
def test_reference_optima(reference, public_data):
    problem = cw.SparsePCA.from_data(datasets.genes(reference.data), **reference.parameters)
    result = solve_quietly(problem, tol=1e-2)
    assert result.converged
    assert reference.lower <= result.objective <= reference.upper


@pytest.mark.parametrize(("rho", "kept"), [(5, "one feature"), (1e-7, "every feature")])
def test_a_useless_rho_gets_a_useful_range(rho, kept):
    X = two_groups()[:, :40]
    with pytest.warns(UserWarning, match=f"keeps {kept}; try values between") as caught:
        result = cw.solve(cw.SparsePCA.from_data(X, rho))
    assert result.hint in repr(result)
    low, high = map(float, str(caught[0].message).split()[-3::2])
    assert 1 < len(cw.solve(cw.SparsePCA.from_data(X, (low + high) / 2)).coreset) < 40
