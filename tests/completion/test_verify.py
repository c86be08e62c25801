"""Each check of the verifier, by a forgery that only it can catch."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from tests.completion.cases import LOSSES, matrix_of, nuclear, spoiled

TRUTH, OBSERVED = spoiled(12, 15)
RADIUS = 0.8 * nuclear(TRUTH)
GAP = tuple(np.argwhere(np.isnan(OBSERVED))[0])


def enlarged(result, factor):
    """A better matrix outside the ball, with its true objective."""
    values = factor * result.singular_values
    objective = np.nansum(abs(factor * matrix_of(result) - OBSERVED))
    return {"x": values, "singular_values": values, "objective": objective, "bound": 0.0}


FORGERIES = {
    "more than the radius": lambda r: enlarged(r, 1 + 1e-9),
    "left are not orthonormal": lambda r: {"left": 1.001 * r.left},
    "right are not orthonormal": lambda r: {"right": r.right + 1e-6},
    "not positive and falling": lambda r: {"singular_values": -r.singular_values},
    "left has shape": lambda r: {"left": r.left[1:]},
    "right is not finite": lambda r: {"right": r.right * np.nan},
    "x is not singular_values": lambda r: {"x": r.x / 2},
    "coreset": lambda r: {"coreset": r.coreset[1:]},
    "objective is": lambda r: {"objective": r.objective * (1 - 1e-9)},
    "dual is not between": lambda r: {"dual": r.dual * (1 + 1e-9)},
    "where nothing was seen": lambda r: {
        "dual": r.dual + sp.coo_array(([1e-9], np.c_[[*GAP]]), r.shape)
    },
    "dual does not prove": lambda r: {"bound": r.objective},
    "dual is zero": lambda r: {"dual": 0 * r.dual},
    "status is converged": lambda r: {"bound": r.bound / 2},
    "the result is for": lambda r: {"parameters": r.parameters | {"squared": 1.0}},
}


@pytest.mark.parametrize("message", FORGERIES)
def test_a_forgery_is_named(message):
    problem = cw.MatrixCompletion(OBSERVED, RADIUS)
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError, match=message):
        cw.verify(problem, replace(result, **FORGERIES[message](result)))


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("shape", "seen"), [((20, 9), 0.7), ((600, 700), 0.03), ((530, 540), 0.1)])
@pytest.mark.sweep
def test_the_bound_that_is_accepted_is_that_of_the_true_singular_value(loss, shape, seen):
    truth, observed = spoiled(*shape, seen=seen)
    radius = 0.1 * nuclear(truth)
    problem = cw.MatrixCompletion(observed, radius, loss=loss)
    result = cw.solve(problem, tol=0.01)
    Y = result.dual.toarray()
    exact = -np.nansum(Y * observed) - radius * np.linalg.norm(Y, 2)
    exact -= np.sum(Y**2) / 4 * (loss == "squared")
    assert result.bound <= exact
    cw.verify(problem, replace(result, bound=exact * (1 - 1e-9)))
    with pytest.raises(cw.VerificationError, match="dual does not prove"):
        cw.verify(problem, replace(result, bound=exact * (1 + 1e-9)))
