"""An image's `x` and `dual`, in a fraction of the memory of their sparse matrices."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Indices, Matrix, Vector

_PREFIX = "grid."
#: The type and the number of axes of each field but `columns`, whose type depends on the labels.
_KINDS = {
    "labels": ("i8", 0),
    "share_places": ("i8", 1),
    "shares": ("f8", 1),
    "flows": ("f8", 2),
    "other_places": ("i8", 1),
    "other_flows": ("f8", 1),
    "joined": ("u1", 1),
}


@dataclass(frozen=True, eq=False)
class Compact:
    """Entry ``(i, j)`` of a matrix of rows by labels has the place ``i * labels + j``."""

    labels: int
    #: For each pixel, the column that has all of its share, unless `shares` has the pixel's row.
    columns: NDArray[np.unsignedinteger]
    share_places: Indices
    shares: Vector
    #: Pixels by steps: each slot's flow in the column of its pixel.
    flows: Vector
    #: What is added to those, in a matrix of slots by labels.
    other_places: Indices
    other_flows: Vector
    #: A bit for each slot, which says whether it is an edge.
    joined: NDArray[np.uint8]

    @classmethod
    def taken_from(cls, found: dict[str, Any], weights: Vector) -> Self:
        """From the core's fields, which lose their `flows`."""
        labels, classes = found["labels"], found["classes"]
        columns = labels if classes[-1] < len(classes) else np.searchsorted(classes, labels)
        (share_places, shares), (other_places, other_flows) = found["x"], found["dual"]
        return cls(
            len(classes),
            columns.astype(np.min_scalar_type(len(classes))),
            share_places,
            shares,
            found.pop("flows").reshape(weights.shape),
            other_places,
            other_flows,
            np.packbits(weights > 0),
        )

    def rows_of_x(self, nodes: Indices) -> Matrix:
        """For nodes in increasing order, which include all that are split."""
        split, columns = np.divmod(self.share_places, self.labels)
        split = np.searchsorted(nodes, split)
        whole = np.delete(np.arange(len(nodes)), split)
        places = np.r_[whole, split], np.r_[self.columns[nodes[whole]], columns]
        shares = np.r_[np.ones(len(whole)), self.shares]
        return sp.csr_array((shares, places), (len(nodes), self.labels))

    def rows_of_dual(self, slots: Indices) -> Matrix:
        """For slots in increasing order, which include all that have other flows."""
        others, columns = np.divmod(self.other_places, self.labels)
        flows = self.flows.ravel()[slots]
        rows = np.flatnonzero(flows)
        own = self.columns[slots[rows] // self.flows.shape[1]]
        places = np.r_[rows, np.searchsorted(slots, others)], np.r_[own, columns]
        return sp.csr_array(
            (np.r_[flows[rows], self.other_flows], places), (len(slots), self.labels)
        )

    def build(self, name: str) -> Matrix:
        """The result's `x` or `dual`."""
        if name == "x":
            return self.rows_of_x(np.arange(len(self.columns)))
        return self.rows_of_dual(np.flatnonzero(np.unpackbits(self.joined)))

    def matrices_of_rest(self) -> list[Matrix]:
        """The shares, and the other flows."""
        return [
            sp.coo_array((values, np.divmod(places, self.labels)), (rows, self.labels))
            for places, values, rows in self._lists()
        ]

    def _lists(self) -> list[tuple[Indices, Vector, int]]:
        return [
            (self.share_places, self.shares, len(self.flows)),
            (self.other_places, self.other_flows, self.flows.size),
        ]

    def is_well_formed(self) -> bool:
        """Whether its arrays are of the right kinds and fit one another."""
        arrays = {name: np.asarray(value) for name, value in vars(self).items()}
        columns = arrays.pop("columns")
        if {name: (a.dtype.str[1:], a.ndim) for name, a in arrays.items()} != _KINDS:
            return False
        if columns.dtype.kind != "u" or columns.shape != self.flows.shape[:1]:
            return False
        for places, values, rows in self._lists():
            rising = np.diff(places, prepend=-1, append=rows * self.labels) > 0
            if len(places) != len(values) or not rising.all():
                return False
        if len(self.joined) != -(-self.flows.size // 8):
            return False
        slots = self.other_places // self.labels
        on_edges = (self.joined[slots // 8] >> (7 - slots % 8) & 1).all()
        return bool(on_edges and self.columns.max(initial=0) < self.labels)

    def entries(self) -> dict[str, Any]:
        return {_PREFIX + field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_entries(cls, entries: dict[str, Any]) -> Self | None:
        if not any(name.startswith(_PREFIX) for name in entries):
            return None
        compact = cls(**{field.name: entries[_PREFIX + field.name] for field in fields(cls)})
        if not compact.is_well_formed():
            raise ValueError("it is damaged: the arrays of its grid do not fit one another")
        return compact
