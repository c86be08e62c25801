"""The multiway cut's certificate, recomputed without going dense."""

import numpy as np
import scipy.sparse as sp

from corewolfe._base.proof import (
    ROUNDING,
    SLACK,
    finite_sparse,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
)
from corewolfe._cut.result import CutResult
from corewolfe._data.arrays import Indices, Matrix, Vector


def edges_of(graph: Matrix) -> tuple[Indices, Indices, Vector]:
    """The pairs ``u < v`` of positive weight, in row order."""
    graph = graph.astype(np.float64)
    upper = sp.triu(graph + graph.T, 1, format="csr")
    upper.eliminate_zeros()
    upper.sort_indices()
    entries = upper.tocoo()
    return entries.row, entries.col, entries.data / 2


def _extreme(matrix: Matrix, sign: int) -> Vector:
    """Each row's largest entry for a sign of 1, and its least for -1, implicit zeros included."""
    if matrix.shape[0] == 0:
        return np.zeros(0)
    return np.asarray(sign * (sign * matrix).max(axis=1).toarray().ravel())


def verify_cut(
    graph: Matrix, seeds: Indices, unary: Matrix | None, classes: Indices, result: CutResult
) -> None:
    tails, heads, weights = edges_of(graph)
    nodes, edges = np.arange(len(seeds)), np.arange(len(weights))
    seeded = nodes[seeds >= 0]
    seed_columns = np.searchsorted(classes, seeds[seeded])
    require(np.array_equal(result.classes, classes), "classes are not those of the problem")
    incidence = sp.csr_array(
        (np.repeat([1.0, -1.0], len(edges)), (np.tile(edges, 2), np.r_[tails, heads])),
        (len(edges), len(nodes)),
    )

    def at_seeds(matrix: Matrix) -> Vector:
        return np.asarray(matrix[seeded, seed_columns]) if len(seeded) else np.zeros(0)

    def value_of(x: Matrix) -> tuple[float, float]:
        entries = x.tocoo()
        costs = np.zeros(0) if unary is None else entries.data * unary[entries.row, entries.col]
        return weights @ abs(incidence @ x).sum(axis=1) / 2 + costs.sum(), ROUNDING * abs(
            costs
        ).sum()

    x = finite_sparse(result.x, (len(nodes), len(classes)), "x")
    require(np.all(x.data >= 0), "x is negative")
    require(np.allclose(x.sum(axis=1), 1, rtol=0, atol=SLACK), "a row of x does not sum to 1")
    require(np.allclose(at_seeds(x), 1, rtol=0, atol=SLACK), "x moves a seed")
    require_equal(result.objective, *value_of(x), "objective")

    labels = np.asarray(result.labels)
    require(labels.shape == seeds.shape and np.isin(labels, classes).all(), "labels are not labels")
    require(np.array_equal(labels[seeded], seeds[seeded]), "labels moves a seed")
    columns = np.searchsorted(classes, labels)
    chosen = sp.csr_array((np.ones(len(nodes)), (nodes, columns)), x.shape)
    require_equal(result.cut, *value_of(chosen), "cut")
    require_coreset(result.coreset, np.unique(labels[seeds < 0]))

    flows = finite_sparse(result.dual, (len(edges), len(classes)), "dual")
    require(
        np.all(_extreme(flows, 1) - _extreme(flows, -1) <= weights * (1 + SLACK)),
        "a row of dual spans more than its edge's weight",
    )
    # The bound is the labelling's cost under the flows, less what each free node would save by
    # moving. Written so, the flows on uncut edges cancel exactly, however heavy they are.
    crossing = (incidence @ chosen).multiply(flows).data
    own_costs = np.zeros(len(nodes)) if unary is None else unary[nodes, columns].astype(np.float64)
    costs = sp.csr_array(incidence.T @ flows)
    held = costs.multiply(chosen).sum(axis=1) + own_costs
    errors = ROUNDING * (abs(incidence).T @ abs(flows).sum(axis=1) + abs(held))
    savings = np.maximum(held - _least_costs(costs, unary) - errors, 0)
    terms = np.r_[crossing, own_costs, -savings[seeds < 0]]
    require_lower_bound(result.bound, terms.sum(), ROUNDING * abs(terms).sum())


def _least_costs(costs: Matrix, unary: Matrix | None) -> Vector:
    if unary is None:
        return _extreme(costs, -1)
    step = max(1, 2**20 // unary.shape[1])
    return np.concatenate(
        [
            (unary[v : v + step] + costs[v : v + step].toarray()).min(axis=1)
            for v in range(0, len(unary), step)
        ]
    )
