"""The multiway cut's certificate, recomputed without going dense."""

import numpy as np
import scipy.sparse as sp

from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    ZERO,
    finite_sparse,
    require,
    require_coreset,
    require_lower_bound,
    require_reached,
)
from corewolfe._cut.result import CutResult
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON, ExactSums, exact_dot, exact_sum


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
) -> bool:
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
        costs = np.zeros(x.nnz) if unary is None else unary[entries.row, entries.col]
        require(np.isfinite(costs[entries.data != 0]).all(), "a node has a label that is forbidden")
        costs = np.where(entries.data != 0, costs, 0)
        lengths = abs(incidence @ x).sum(axis=1) / 2
        value = exact_dot(np.r_[weights, costs], np.r_[lengths, entries.data])
        return value, ROUNDING * (abs(costs) @ entries.data)

    x = finite_sparse(result.x, (len(nodes), len(classes)), "x")
    require(np.all(x.data >= 0), "x is negative")
    require(np.allclose(x.sum(axis=1), 1, rtol=0, atol=DRIFT), "a row of x does not sum to 1")
    require(np.allclose(at_seeds(x), 1, rtol=0, atol=DRIFT), "x moves a seed")
    # Costs of both signs can cancel to an optimum of zero.
    least = _least_unary(unary, seeds, classes)
    zero_level = ZERO * -np.minimum(least, 0).sum()
    value, rounding = value_of(x)
    is_zero = max(abs(value), abs(result.bound)) <= zero_level
    require_reached(result.objective, value, rounding, zero=is_zero)

    labels = np.asarray(result.labels)
    require(labels.shape == seeds.shape and np.isin(labels, classes).all(), "labels are not labels")
    require(np.array_equal(labels[seeded], seeds[seeded]), "labels moves a seed")
    columns = np.searchsorted(classes, labels)
    chosen = sp.csr_array((np.ones(len(nodes)), (nodes, columns)), x.shape)
    cut, rounding = value_of(chosen)
    require_reached(result.cut, cut, rounding, "cut", zero=abs(cut) <= zero_level)
    require_coreset(result.coreset, np.unique(labels[seeds < 0]))

    flows = finite_sparse(result.dual, (len(edges), len(classes)), "dual")
    stretch = np.max((_extreme(flows, 1) - _extreme(flows, -1)) / weights, initial=1) - 1
    require(stretch <= DRIFT, "a row of dual spans more than its edge's weight")
    forced = np.full(len(nodes), -1)
    forced[seeded] = seed_columns
    proven = _sum_of_least_costs(flows.tocoo(), tails, heads, unary, forced)
    # Flows that overfill an edge, by more than its weight's rounding, are shrunk towards zero.
    shrinkage = max(stretch - 4 * EPSILON, 0)
    of_no_flows = exact_sum(least)
    proven = max(proven - shrinkage * (proven - of_no_flows), of_no_flows)
    require_lower_bound(result.bound, proven + EPSILON * zero_level)
    return bool(is_zero)


def _least_unary(unary: Matrix | None, seeds: Indices, classes: Indices) -> Vector:
    """The least that each node can pay."""
    if unary is None:
        return np.zeros(len(seeds))
    of_seed = unary[np.arange(len(seeds)), np.searchsorted(classes, np.maximum(seeds, classes[0]))]
    return np.asarray(np.where(seeds < 0, unary.min(axis=1), of_seed), np.float64)


def _sum_of_least_costs(
    flows: Matrix, tails: Indices, heads: Indices, unary: Matrix | None, forced: Indices
) -> float:
    """The bound: each node pays for its cheapest label, or its seed's, with the flows added."""
    labels = flows.shape[1]
    ends = np.r_[tails[flows.row], heads[flows.row]].astype(np.int64)
    pairs, groups = np.unique(ends * labels + np.tile(flows.col, 2), return_inverse=True)
    nodes, columns = np.divmod(pairs, labels)
    costs = ExactSums.of(np.r_[flows.data, -flows.data], groups, len(pairs))
    allowed = (forced[nodes] < 0) | (forced[nodes] == columns)
    if unary is not None:
        own = unary[nodes, columns].astype(np.float64)
        allowed &= own < np.inf
        costs += np.where(allowed, own, 0)
    without_flow = _least_without_flow(nodes, columns, labels, unary, forced)

    # Heavy flows cancel between nodes, so each least cost is taken as a number and a remainder.
    floors = without_flow.copy()
    np.minimum.at(floors, nodes[allowed], costs.rounded()[allowed])
    remainders = without_flow - floors
    np.minimum.at(remainders, nodes[allowed], (costs + -floors[nodes]).rounded()[allowed])
    return exact_sum([floors, remainders]) - 4 * EPSILON * float(abs(remainders).sum())


def _least_without_flow(
    nodes: Indices, columns: Indices, labels: int, unary: Matrix | None, forced: Indices
) -> Vector:
    """Each node's least cost among the labels that it may take and that no flow touches."""
    count = len(forced)
    if unary is None:
        touched = np.bincount(nodes, minlength=count) == labels
        touched[nodes[forced[nodes] == columns]] = True
        return np.where(touched, np.inf, 0)
    least, step = np.empty(count), max(1, 2**20 // labels)
    for first in range(0, count, step):
        part = slice(first, first + step)
        within = slice(*np.searchsorted(nodes, [first, first + step]))
        costs = unary[part].astype(np.float64)
        costs[nodes[within] - first, columns[within]] = np.inf
        of_seed = costs[np.arange(len(costs)), forced[part]]
        least[part] = np.where(forced[part] < 0, costs.min(axis=1), of_seed)
    return least
