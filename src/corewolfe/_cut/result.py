"""What solving `MultiwayCut` returns."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from corewolfe._base.result import Result, relative_gap
from corewolfe._data.arrays import Indices

_TIGHT = 1e-4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CutResult(Result):
    """The result of a `MultiwayCut`. `objective` and `bound` are those of the relaxation.

    `x` is a sparse matrix of nodes by `classes`, and `dual` one of edges by `classes`. The coreset
    is the labels given to free nodes.

    Attributes
    ----------
    labels
        A label for each node, in the caller's values. For an image it has the image's shape, and
        is 0 at the pixels that are left out.
    cut
        The weight of the edges between different `labels`, plus their unary costs. No labelling
        is below `bound`.
    classes
        The label values, in increasing order.
    assignment
        For a NetworkX graph, each node's label by name. `labels` then follows the order of the
        graph's nodes, and numbers the labels that are not already numbers from 0 up.
    """

    _kind = "cut"

    labels: Indices
    cut: float
    classes: Indices
    assignment: dict[Hashable, Hashable] | None = None

    @property
    def fractional(self) -> bool:
        """Whether the best point of the relaxation splits nodes and is below `cut` by over 1e-4."""
        return self.cut > self.objective and relative_gap(self.cut, self.objective) > _TIGHT

    def _entries(self) -> dict[str, Any]:
        if self.assignment is None:
            return super()._entries()
        pairs = json.dumps(list(self.assignment.items()), default=_as_plain)
        return super()._entries() | {"assignment": np.frombuffer(pairs.encode(), np.uint8)}

    @classmethod
    def _from_entries(cls, entries: dict[str, Any]) -> Self:
        if "assignment" in entries:
            pairs = _as_hashable(json.loads(entries["assignment"].tobytes()))
            entries = entries | {"assignment": dict(pairs)}
        return super()._from_entries(entries)

    def _caveat(self) -> str | None:
        if len(self.coreset):
            return None
        return (
            "no node is free, so the answer is just the seeds; "
            "free nodes are -1 in seeds, and 0 in an image's markers"
        )

    def _summary(self) -> dict[str, str]:
        excess = max(0.0, self.cut - self.bound)
        note = "; the relaxation is fractional" if self.fractional else ""
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.classes)} labels",
            "cut": f"{self.cut:.10g}, at most {excess:.3g} above the best{note}",
        }


def _as_plain(name: object) -> object:
    if isinstance(name, np.integer | np.floating | np.bool_):
        return name.item()
    raise TypeError(
        "a node or label must be a number, text or a tuple of them to be saved, "
        f"but one is {name!r}; pickle the result instead"
    )


def _as_hashable(value: Any) -> Any:
    """JSON turns tuples into lists."""
    return tuple(map(_as_hashable, value)) if isinstance(value, list) else value
