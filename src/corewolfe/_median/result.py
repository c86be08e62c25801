"""What solving `GeometricMedian` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from corewolfe._base.result import Result
from corewolfe._data.arrays import Vector
from corewolfe._data.frames import are_made_up, listing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MedianResult(Result):
    """The result of a `GeometricMedian`.

    `x` writes the median as a convex combination of the points, and `dual` is the place whose
    subgradient proves the bound.

    Attributes
    ----------
    median
        The point found.
    coreset_weights
        One for each point of the coreset. Under them, `median` is a median of the coreset alone.
    """

    _kind = "median"

    median: Vector
    coreset_weights: Vector

    def _summary(self) -> dict[str, str]:
        shown = np.array2string(self.median, precision=6, threshold=6, max_line_width=200)
        if self.feature_names is not None and not are_made_up(self.feature_names):
            pairs = zip(self.feature_names, self.median, strict=True)
            shown = listing([f"{name}={value:.6g}" for name, value in pairs])
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {self.x.shape[0]} points",
            "median": shown,
        }
