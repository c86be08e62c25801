"""What solving `QuantileRegression` returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from corewolfe._base.result import Result, largest_by_name
from corewolfe._dask.predicting import by_rows, linear_scores
from corewolfe._data.arrays import Matrix, Vector, refuse_dask


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuantileResult(Result):
    """The result of a `QuantileRegression`. `x` is `coef`, and `dual` the examples' multipliers.

    The coreset is the examples that the fit passes through.

    Attributes
    ----------
    intercept
        The fit is ``X @ coef + intercept``.
    quantiles
        None, unless ``corewolfe quantile`` saved the fits at several. Then `coef`, `intercept` and
        `dual` have a row for each, and `predict` a column, in which they never cross.
    """

    _kind = "quantile"
    _by_feature = ("x",)

    intercept: float
    quantiles: Vector | None = None

    @property
    def coef(self) -> Vector:
        """A coefficient for each feature, with exact zeros where `alpha` leaves one out."""
        return np.asarray(self.x)

    def predict(self, X: Matrix) -> Vector:
        """Return ``X @ coef + intercept``, lazily for a Dask array."""
        if self.quantiles is None:
            scoring = partial(linear_scores, self.coef, self.intercept)
        else:
            refuse_dask(X, "X")
            scoring = partial(uncrossed_scores, self.quantiles, self.coef, self.intercept)
        fitted: Vector = by_rows(X, scoring, self.coef.shape[-1], self.feature_names, np.float64)
        return fitted

    @classmethod
    def _joined(cls, parts: list[Self], quantiles: Vector) -> Self:
        whole = cls._summed(parts, "x", "dual", "intercept")
        shared = {k: v for k, v in (whole.parameters or {}).items() if k != "quantile"}
        return replace(whole, quantiles=quantiles, parameters=shared)

    def _format_version(self) -> int:
        return super()._format_version() if self.quantiles is None else 3

    def _summary(self) -> dict[str, str]:
        sizes = abs(np.atleast_2d(self.coef)).max(axis=0)
        return self._summary_of_fits(self.coef, "quantiles") | {
            "coreset": f"{len(self.coreset)} of {self.dual.shape[-1]} examples",
            "features": f"{np.count_nonzero(sizes)} of {len(sizes)}"
            + largest_by_name(sizes, self.feature_names),
        }


def uncrossed_scores(quantiles: Vector, coef: Vector, intercept: Any, X: Matrix) -> Vector:
    """A column for each quantile. Each row's values are dealt out in the quantiles' order."""
    scores = linear_scores(coef, intercept, X)
    scores.sort(axis=1)
    return scores[:, quantiles.argsort(kind="stable").argsort()]
