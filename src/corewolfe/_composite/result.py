"""What solving `Composite` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from corewolfe._base.result import Result
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.frames import are_made_up, listing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompositeResult(Result):
    """The result of a `Composite`. The coreset is the nonzeros of `x`.

    `dual` holds the terms' duals end to end, each times its term's multiple. A `Linear` has none.
    Until `x` meets the constraints, `objective` is infinite.

    Attributes
    ----------
    multipliers
        An array for each constraint. A row's entry is positive if its upper limit binds and
        negative if its lower one does, and its size is how fast the optimum falls as that limit is
        eased. If the status is ``infeasible`` they are the ray that proves it.
    ray
        If the status is ``unbounded``, a direction from `x` in which the objective falls without
        end. Otherwise None.
    at_bounds
        The coordinates that a limit of a `Box` holds back. If it is empty, a wider box would change
        nothing. It is None in a result of the first two releases.
    evidence
        For an `Oracle`, a row for each minorant in the mean that `dual` is: its weight, its place
        among those that ``minorants`` returned, and that call's ``eps`` and ``x``. Otherwise None.
        With k oracles in a sum, the place is multiplied by k, and the oracle's number is added.
        A `Smooth` counts as an oracle.
    atoms, atom_weights
        If the domain has a `LinearOracle` or a `ConvexHull` in it, a sparse matrix with a point of
        the domain in each row, and weights that sum to 1, so that `x` is ``atom_weights @ atoms``.
        Otherwise None, as they are in a result of the first two releases.
    atom_directions
        For each atom, the direction that the domain's oracle answered with it.
    """

    _kind = "composite"
    _may_lack_optimum = True

    evidence: Vector | None = None
    multipliers: tuple[Vector, ...] = ()
    ray: Vector | None = None
    at_bounds: Indices | None = None
    atoms: Matrix = None
    atom_weights: Vector | None = None
    atom_directions: Vector | None = None

    def _entries(self) -> dict[str, Any]:
        entries = super()._entries()
        return (
            entries
            | {f"multipliers.{k}": y for k, y in enumerate(entries.pop("multipliers"))}
            | {"multipliers": len(self.multipliers) or None}
        )

    def _format_version(self) -> int:
        return 3 if self.multipliers else super()._format_version()

    @classmethod
    def _from_entries(cls, entries: dict[str, Any]) -> Self:
        arrays = tuple(entries[f"multipliers.{k}"] for k in range(entries.get("multipliers", 0)))
        return super()._from_entries(entries | {"multipliers": arrays})

    def _summary(self) -> dict[str, str]:
        summary = super()._summary()
        if self.multipliers and np.isfinite(self.objective):
            rows = np.concatenate(self.multipliers)
            summary["binding"] = f"{np.count_nonzero(rows)} of {len(rows)} rows of constraints"
        if self.atom_weights is not None:
            summary["atoms"] = str(len(self.atom_weights))
        if self.at_bounds is not None and len(self.at_bounds):
            names = self.feature_names
            held = self.at_bounds if names is None or are_made_up(names) else names[self.at_bounds]
            summary["at bounds"] = f"{len(held)} of {len(self.x)} coordinates: {listing(held)}"
        return summary
