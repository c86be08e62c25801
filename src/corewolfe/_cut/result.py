"""What solving `MultiwayCut` returns."""

from dataclasses import dataclass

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
        A label for each node, in the caller's values.
    cut
        The weight of the edges between different `labels`, plus their unary costs. No labelling
        is below `bound`.
    classes
        The label values, in increasing order.
    """

    _kind = "cut"

    labels: Indices
    cut: float
    classes: Indices

    @property
    def fractional(self) -> bool:
        """Whether the best point of the relaxation splits nodes and is below `cut` by over 1e-4."""
        return self.cut > self.objective and relative_gap(self.cut, self.objective) > _TIGHT

    def _summary(self) -> dict[str, str]:
        excess = max(0.0, self.cut - self.bound)
        note = "; the relaxation is fractional" if self.fractional else ""
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.classes)} labels",
            "cut": f"{self.cut:.10g}, at most {excess:.3g} above the best{note}",
        }
