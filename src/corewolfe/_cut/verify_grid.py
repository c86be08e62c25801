"""An image's certificate, recomputed from its compact form a block of pixels at a time.

Most pixels have one label, and flows of that label alone. The few others are checked as a graph.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._base.proof import ROUNDING, require, require_coreset
from corewolfe._cut.compact import Compact
from corewolfe._cut.grid import Edges, Grid
from corewolfe._cut.verify import (
    Recomputed,
    columns_of,
    least_costs,
    least_unary,
    outflows_of,
    require_shares,
    stretch_of,
    value_of,
)
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON, exact_parts, exact_sum, two_sum

_VALUES_IN_BLOCK = 1 << 17


class GridChecker:
    def __init__(
        self, grid: Grid, seeds: Indices, unary: Matrix | None, classes: Indices, compact: Compact
    ) -> None:
        self.grid, self.offsets, self.compact = grid, grid.offsets, compact
        self.seeds, self.unary, self.classes = seeds, unary, classes

    def recompute(self, labels: Indices, coreset: Indices) -> Recomputed:
        compact = self.compact
        require(
            compact.flows.shape == self.grid.weights.shape
            and compact.labels == len(self.classes)
            and np.array_equal(compact.joined, np.packbits(self.grid.weights > 0)),
            "dual is for other edges than the problem has",
        )
        chosen = np.empty(len(labels), np.min_scalar_type(len(self.classes)))
        given, no_flows, gains = [], [], 0.0
        for part in self._blocks():
            seeds, own = self.seeds[part], compact.columns[part]
            chosen[part] = columns_of(labels[part], seeds, self.classes)
            require((self.classes[own] == seeds)[seeds >= 0].all(), "x moves a seed")
            given.append(np.flatnonzero(np.bincount(chosen[part][seeds < 0])))
            least = least_unary(self._costs(part), seeds, self.classes)
            no_flows.append(exact_parts(least))
            gains -= np.minimum(least, 0).sum()
        require_coreset(coreset, self.classes[np.unique(np.concatenate(given))])
        cut = self._value(chosen, np.zeros(0, np.int64))
        split = np.unique(compact.share_places // compact.labels)
        same = not len(split) and np.array_equal(chosen, compact.columns)
        value = cut if same else self._value(compact.columns, split)
        return Recomputed(value, cut, *self._bound(), exact_sum(np.concatenate(no_flows)), gains)

    def _blocks(self) -> Iterator[slice]:
        width = len(self.offsets) if self.unary is None else self.unary.shape[1]
        step, count = max(1, _VALUES_IN_BLOCK // width), len(self.seeds)
        return (slice(first, min(first + step, count)) for first in range(0, count, step))

    def _costs(self, nodes: slice | Indices) -> Vector | None:
        return None if self.unary is None else np.asarray(self.unary[nodes], np.float64)

    def _value(self, columns: NDArray[Any], split: Indices) -> tuple[float, float]:
        """Of whole labels, except at the nodes that are split. Also what rounding may have lost."""
        is_whole = np.ones(len(columns), bool)
        is_whole[split] = False
        parts, lost = [], 0.0
        if len(split):
            tails, heads, weights = self.grid.edges(self.grid.slots_at(split))
            nodes = np.unique(np.r_[split, tails, heads])
            x = self.compact.rows_of_x(nodes)
            require_shares(x, self.seeds[nodes], self.classes)
            costs = self._costs(nodes)
            costs = None if costs is None else np.where(is_whole[nodes, None], 0, costs)
            edges = Edges(np.searchsorted(nodes, tails), np.searchsorted(nodes, heads), weights)
            value, lost = value_of(x, edges, costs)
            parts.append(np.array([value]))
        for part in self._blocks():
            for step, offset in enumerate(self.offsets):
                parted = columns[part] != _moved(columns, part, offset)
                parted &= is_whole[part] & _moved(is_whole, part, offset)
                parts.append(exact_parts(self.grid.weights[part, step][parted]))
            if (costs := self._costs(part)) is not None:
                paid = costs[np.arange(len(costs)), columns[part]][is_whole[part]]
                require(np.isfinite(paid).all(), "a node has a label that is forbidden")
                parts.append(exact_parts(paid))
                lost += ROUNDING * abs(paid).sum()
        return exact_sum(np.concatenate(parts)), lost

    def _bound(self) -> tuple[float, float]:
        """What the flows prove, and by what share the fullest edge overflows."""
        compact, grid = self.compact, self.grid
        require(np.isfinite(compact.other_flows).all(), "dual is not finite")
        apart = grid.edges(np.unique(compact.other_places // compact.labels))
        is_mixed = np.zeros(len(self.seeds), bool)
        is_mixed[apart.tails] = is_mixed[apart.heads] = True
        parts, stretch = [], 0.0
        for part in self._blocks():
            sizes, weights = abs(compact.flows[part]), grid.weights[part]
            require(np.isfinite(sizes).all(), "dual is not finite")
            over = sizes > weights
            require(weights[over].all(), "dual is for other edges than the problem has")
            stretch = max(stretch, np.max(sizes[over] / weights[over], initial=1) - 1)
            for offset in self.offsets:
                is_mixed[part] |= compact.columns[part] != _moved(compact.columns, part, -offset)
            parts.append(exact_parts(self._least_of_plain(part, ~is_mixed[part])))

        nodes = np.flatnonzero(is_mixed)
        slots = grid.slots_at(nodes)
        edges, flows = grid.edges(slots), compact.rows_of_dual(slots)
        ends, columns, outflows = outflows_of(flows, edges)
        kept = is_mixed[ends]
        of_mixed = np.searchsorted(nodes, ends[kept]), columns[kept], outflows[kept]
        parts.append(least_costs(*of_mixed, self._costs(nodes), self.seeds[nodes], self.classes))
        return exact_sum(np.concatenate(parts)), max(stretch, stretch_of(flows, edges.weights))

    def _least_of_plain(self, part: slice, plain: NDArray[np.bool_]) -> Vector:
        """Terms whose sum is never over that of these nodes' least costs."""
        flows, own = self.compact.flows, self.compact.columns[part]
        high, low, errors, other = np.zeros((4, len(own)))
        if (costs := self._costs(part)) is not None:
            is_own = own[:, None] == np.arange(costs.shape[1])
            high, other = costs[is_own], np.where(is_own, np.inf, costs).min(axis=1)
        other[(self.seeds[part] >= 0) | (len(self.classes) == 1)] = np.inf
        for step, offset in enumerate(self.offsets):
            for outflow in flows[part, step], -_moved(flows[:, step], part, -offset):
                high, error = two_sum(high, outflow)
                low += error
                errors += abs(error)
        high, low = two_sum(high, low)
        owns = plain & ((high < other) | ((high == other) & (low < 0)))
        allowance = 2 * len(self.offsets) * EPSILON * errors[plain].sum()
        return np.concatenate([high[owns], low[owns], other[plain & ~owns], [-allowance]])


def _moved(values: NDArray[Any], part: slice, offset: int) -> NDArray[Any]:
    """The values `offset` after those of the part, with zeros outside the array."""
    start, stop = part.start + offset, part.stop + offset
    if start >= 0 and stop <= len(values):
        return values[start:stop]
    places = np.arange(start, stop)
    inside = (places >= 0) & (places < len(values))
    return np.asarray(values[places * inside] * inside)
