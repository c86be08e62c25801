"""What solving `SparsePCA` returns."""

from dataclasses import dataclass

import numpy as np

from corewolfe._base.result import Result
from corewolfe._data.arrays import Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PCAResult(Result):
    """The result of a `SparsePCA`, which maximises: `bound` is above `objective`.

    `x` is the sparse matrix ``U``, and `dual` the sparse matrix ``S - Y``, whose largest eigenvalue
    is at most `bound`. The coreset is the features that ``U`` uses.

    Attributes
    ----------
    component
        The leading eigenvector of ``U``: of unit length, with its largest entry positive.
    variance
        ``component @ S @ component``, which no penalty is taken from.
    rank_one
        Whether ``U`` is that component alone. If so, no unit vector has a penalised variance above
        the component's by more than `gap`.
    """

    _kind = "pca"
    _maximises = True

    component: Vector
    variance: float
    rank_one: bool

    def _summary(self) -> dict[str, str]:
        note = "" if self.rank_one else "; the solution is not rank one"
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.component)} features",
            "component": f"{np.count_nonzero(self.component)} nonzeros{note}",
            "variance": f"{self.variance:.10g}",
        }
