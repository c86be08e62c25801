"""Lies that only one check of a verifier can catch, so that none can be dropped unnoticed."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from corewolfe._pca.factors import Factors
from tests.forgery.instances import instance
from tests.support import solve_quietly

S = np.array([[3.0, 2, 0], [2, 3, 0], [0, 0, 1]])
PATH = sp.csr_array(np.diag([1.0, 2], 1) + np.diag([1.0, 2], -1))
WIDE = np.random.default_rng(0).standard_normal((30, 400)) + np.arange(30)[:, None] / 5
PROBLEMS = {
    "cut": lambda: cw.MultiwayCut(PATH, [0, -1, 1]),
    "pca": lambda: cw.SparsePCA(S, 0.5),
    "wide pca": lambda: cw.SparsePCA.from_data(WIDE, 0.01),
    "weighted median": lambda: cw.GeometricMedian([[0.0], [0], [5]], [2, 0, 1]),
}


def rows(*values):
    return sp.csr_array(np.array(values, float))


def block(a, b, c, d):
    return rows([a, b, 0], [c, d, 0], [0, 0, 0])


def with_value(x):
    """A matrix in place of the component's, with the objective that it has."""
    U = x.toarray()
    return {"x": x, "objective": np.sum(S * U - 0.5 * abs(U)), "status": cw.Status.stopped}


def other_coreset(result):
    return {"coreset": result.coreset[1:]}


def in_factors(**parts):
    return lambda r: {"x": None, "dual": None, "factors": replace(r.factors, **parts)}


LIES = [
    *(
        (kind, "coreset is not", other_coreset)
        for kind in ("svm C", "median", "balance", "L1Norm", "cut", "pca")
    ),
    ("wide pca", "coreset is not", lambda r: in_factors()(r) | other_coreset(r)),
    ("wide pca", "outer product", in_factors(component=np.eye(400)[0])),
    ("svm C", "classes are not", lambda r: {"classes": r.classes[::-1]}),
    ("svm C", "x has shape", lambda r: {"x": sp.csr_array(r.x[1:])}),
    ("svm C", "x is not finite", lambda r: {"x": sp.csr_array(r.x + np.inf)}),
    ("svm C", "dual has shape", lambda r: {"dual": np.r_[r.dual, 0]}),
    ("cut", "past the objective", lambda r: {"bound": np.nextafter(r.objective, np.inf)}),
    ("weighted median", "no weight", lambda r: {"x": np.eye(3)[1], "coreset": np.array([1])}),
    ("cut", "classes are not", lambda r: {"classes": r.classes + 1}),
    ("cut", "x has shape", lambda r: {"x": rows([1, 0], [0, 1])}),
    ("cut", "x is not finite", lambda r: {"x": rows([1, 0], [np.nan, 1], [0, 1])}),
    ("cut", "x is negative", lambda r: {"x": rows([1, 0], [-1, 2], [0, 1])}),
    ("cut", "x moves a seed", lambda r: {"x": rows([0, 1], [0, 1], [0, 1]), "objective": 0.0}),
    ("cut", "not labels", lambda r: {"labels": np.array([0, 0.5, 1])}),
    ("pca", "largest entry is negative", lambda r: {"component": -r.component}),
    ("pca", "x is not symmetric", lambda r: with_value(block(0.5, 0.9, 0.5, 0.5))),
    ("pca", "not positive semidefinite", lambda r: with_value(block(0.5, 0.9, 0.9, 0.5))),
    ("pca", "on the coreset", lambda r: {"component": np.full(3, 3**-0.5)}),
    ("pca", "leading eigenvector", lambda r: {"component": np.eye(3)[0], "variance": 3.0}),
    ("pca", "not rank one", lambda r: with_value(block(0.5, 0.4, 0.4, 0.5))),
    ("pca", "dual is not symmetric", lambda r: {"dual": r.dual + block(0, 0.1, -0.1, 0)}),
    (
        "pca",
        "needs the observations",
        lambda r: {"dual": None, "factors": Factors(vector=np.zeros(3))},
    ),
    ("wide pca", "the trace proves", lambda r: {"dual": sp.csr_array((0, 0))}),
    ("Oracle", "weights in evidence", lambda r: {"evidence": 2 * r.evidence}),
]


@pytest.mark.parametrize(("kind", "cause", "lie"), LIES, ids=[f"{k}: {c}" for k, c, _ in LIES])
def test_the_lie_is_named(kind, cause, lie):
    problem = PROBLEMS[kind]() if kind in PROBLEMS else instance(kind, 1).problem
    result = solve_quietly(problem)
    with pytest.raises(cw.VerificationError, match=cause):
        cw.verify(problem, replace(result, **lie(result)))
