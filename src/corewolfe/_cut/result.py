"""What solving `MultiwayCut` returns."""

from __future__ import annotations

import json
from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import scipy.sparse as sp

from corewolfe._base.result import Result, relative_gap
from corewolfe._cut.compact import Compact
from corewolfe._data.arrays import Indices

_TIGHT = 1e-4
_MATRICES = ("x", "dual")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CutResult(Result):
    """The result of a `MultiwayCut`. `objective` and `bound` are those of the relaxation.

    `x` is a sparse matrix of nodes by `classes`, and `dual` one of edges by `classes`. For an
    image, each is built when it is first read; `verify` and `save` need neither. The coreset is
    the labels given to free nodes.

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

    def _holding(self, compact: Compact) -> Self:
        """Let `x` and `dual` wait until they are asked for."""
        for name in _MATRICES:
            del vars(self)[name]
        vars(self)["_grid"] = compact
        return self

    if not TYPE_CHECKING:  # Or a type checker would accept every misspelt name.

        def __getattr__(self, name: str) -> Any:
            if name not in _MATRICES or "_grid" not in vars(self):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, self._grid.build(name))

    def _compact(self) -> Compact | None:
        """`x` and `dual` in that form, unless the caller has built one and changed it."""
        compact: Compact | None = vars(self).get("_grid")
        built = [name for name in _MATRICES if name in vars(self)]
        if compact and all(_are_equal(vars(self)[name], compact.build(name)) for name in built):
            return compact
        return None

    def _format_version(self) -> int:
        return 3 if self._compact() else super()._format_version()

    def _entries(self) -> dict[str, Any]:
        if compact := self._compact():
            names = (field.name for field in fields(self) if field.name not in _MATRICES)
            return {name: getattr(self, name) for name in names} | compact.entries()
        if self.assignment is None:
            return super()._entries()
        pairs = json.dumps(list(self.assignment.items()), default=_as_plain)
        return super()._entries() | {"assignment": np.frombuffer(pairs.encode(), np.uint8)}

    @classmethod
    def _from_entries(cls, entries: dict[str, Any]) -> Self:
        if compact := Compact.from_entries(entries):
            return super()._from_entries(entries | dict.fromkeys(_MATRICES))._holding(compact)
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


def _are_equal(ours: Any, theirs: Any) -> bool:
    parts = ("shape", "indptr", "indices", "data")
    return isinstance(ours, sp.csr_array) and all(
        np.array_equal(getattr(ours, part), getattr(theirs, part)) for part in parts
    )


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
