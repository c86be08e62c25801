"""The multiway cut's certificate, recomputed without going dense."""

from typing import NamedTuple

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
from corewolfe._cut.grid import Edges
from corewolfe._cut.result import CutResult
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON, ExactSums, exact_dot, exact_sum


class Recomputed(NamedTuple):
    #: The values of x and of the labels, each with what rounding may have lost.
    value: tuple[float, float]
    cut: tuple[float, float]
    #: What the flows prove, and by what share the fullest edge overflows.
    proven: float
    stretch: float
    #: The sum of the nodes' cheapest costs, and the size of the negative ones among them.
    of_no_flows: float
    gains: float

    def require_claims(self, result: CutResult) -> bool:
        """Return whether the optimum is zero, to which costs of both signs can cancel."""
        zero_level = ZERO * self.gains
        is_zero = max(abs(self.value[0]), abs(result.bound)) <= zero_level
        require_reached(result.objective, *self.value, zero=is_zero)
        require_reached(result.cut, *self.cut, "cut", zero=abs(self.cut[0]) <= zero_level)
        require(self.stretch <= DRIFT, "a row of dual spans more than its edge's weight")
        # Flows that overfill an edge, by more than its weight's rounding, are shrunk towards zero.
        shrinkage = max(self.stretch - 4 * EPSILON, 0)
        proven = max(self.proven - shrinkage * (self.proven - self.of_no_flows), self.of_no_flows)
        require_lower_bound(result.bound, proven + EPSILON * zero_level)
        return bool(is_zero)


def edges_of(graph: Matrix) -> Edges:
    """The pairs ``u < v`` of positive weight, in row order."""
    graph = graph.astype(np.float64)
    upper = sp.triu(graph + graph.T, 1, format="csr")
    upper.eliminate_zeros()
    upper.sort_indices()
    entries = upper.tocoo()
    return Edges(entries.row, entries.col, entries.data / 2)


def _extreme(matrix: Matrix, sign: int) -> Vector:
    """Each row's largest entry for a sign of 1, and its least for -1, implicit zeros included."""
    if matrix.shape[0] == 0:
        return np.zeros(0)
    return np.asarray(sign * (sign * matrix).max(axis=1).toarray().ravel())


def recompute(
    edges: Edges,
    seeds: Indices,
    unary: Matrix | None,
    classes: Indices,
    x: Matrix,
    dual: Matrix,
    labels: Indices,
    coreset: Indices,
) -> Recomputed:
    x = finite_sparse(x, (len(seeds), len(classes)), "x")
    require_shares(x, seeds, classes)
    value = value_of(x, edges, unary)
    places = np.arange(len(seeds)), columns_of(labels, seeds, classes)
    cut = value_of(sp.csr_array((np.ones(len(seeds)), places), x.shape), edges, unary)
    require_coreset(coreset, np.unique(labels[seeds < 0]))

    flows = finite_sparse(dual, (len(edges.weights), len(classes)), "dual")
    proven = exact_sum(least_costs(*outflows_of(flows, edges), unary, seeds, classes))
    least = least_unary(unary, seeds, classes)
    gains = -np.minimum(least, 0).sum()
    return Recomputed(value, cut, proven, stretch_of(flows, edges.weights), exact_sum(least), gains)


def require_shares(x: Matrix, seeds: Indices, classes: Indices) -> None:
    require(np.all(x.data >= 0), "x is negative")
    require(np.allclose(x.sum(axis=1), 1, rtol=0, atol=DRIFT), "a row of x does not sum to 1")
    if len(seeded := np.flatnonzero(seeds >= 0)):
        at_seeds = x[seeded, np.searchsorted(classes, seeds[seeded])]
        require(np.allclose(at_seeds, 1, rtol=0, atol=DRIFT), "x moves a seed")


def columns_of(labels: Indices, seeds: Indices, classes: Indices) -> Indices:
    require(np.isin(labels, classes).all(), "labels are not labels")
    require((labels == seeds)[seeds >= 0].all(), "labels moves a seed")
    return np.searchsorted(classes, labels)


def value_of(x: Matrix, edges: Edges, unary: Matrix | None) -> tuple[float, float]:
    entries = x.tocoo()
    costs = np.zeros(x.nnz) if unary is None else unary[entries.row, entries.col]
    require(np.isfinite(costs[entries.data != 0]).all(), "a node has a label that is forbidden")
    costs = np.where(entries.data != 0, costs, 0)
    lengths = abs(x[edges.tails] - x[edges.heads]).sum(axis=1) / 2
    value = exact_dot(np.r_[edges.weights, costs], np.r_[lengths, entries.data])
    return value, ROUNDING * (abs(costs) @ entries.data)


def stretch_of(flows: Matrix, weights: Vector) -> float:
    return float(np.max((_extreme(flows, 1) - _extreme(flows, -1)) / weights, initial=1) - 1)


def least_unary(unary: Matrix | None, seeds: Indices, classes: Indices) -> Vector:
    """The least that each node can pay."""
    if unary is None:
        return np.zeros(len(seeds))
    of_seed = unary[np.arange(len(seeds)), np.searchsorted(classes, np.maximum(seeds, classes[0]))]
    return np.asarray(np.where(seeds < 0, unary.min(axis=1), of_seed), np.float64)


def outflows_of(flows: Matrix, edges: Edges) -> tuple[Indices, Indices, Vector]:
    """Each flow at both ends of its edge: the node, the label's column, and what flows out."""
    entries = flows.tocoo()
    ends = np.r_[edges.tails[entries.row], edges.heads[entries.row]]
    return ends, np.tile(entries.col, 2), np.r_[entries.data, -entries.data]


def least_costs(
    ends: Indices,
    columns: Indices,
    outflows: Vector,
    unary: Matrix | None,
    seeds: Indices,
    classes: Indices,
) -> Vector:
    """Terms that add up to the bound.

    Each node pays for its cheapest label, or its seed's, with the flows out of it added.
    """
    labels = len(classes)
    forced = np.where(seeds < 0, -1, np.searchsorted(classes, seeds))
    pairs, groups = np.unique(ends.astype(np.int64) * labels + columns, return_inverse=True)
    nodes, columns = np.divmod(pairs, labels)
    costs = ExactSums.of(outflows, groups, len(pairs))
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
    return np.concatenate([floors, remainders, [-4 * EPSILON * abs(remainders).sum()]])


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
