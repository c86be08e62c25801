"""What solving `QuantileRegression` returns."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from corewolfe._base.result import Result, largest_by_name
from corewolfe._dask.predicting import by_rows, linear_scores
from corewolfe._data.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuantileResult(Result):
    """The result of a `QuantileRegression`. `x` is `coef`, and `dual` the examples' multipliers.

    The coreset is the examples that the fit passes through.

    Attributes
    ----------
    intercept
        The fit is ``X @ coef + intercept``.
    """

    _kind = "quantile"
    _by_feature = ("x",)

    intercept: float

    @property
    def coef(self) -> Vector:
        """A coefficient for each feature, with exact zeros where `alpha` leaves one out."""
        return np.asarray(self.x)

    def predict(self, X: Matrix) -> Vector:
        """Return ``X @ coef + intercept``, lazily for a Dask array."""
        scoring = partial(linear_scores, self.coef, self.intercept)
        fitted: Vector = by_rows(X, scoring, len(self.coef), self.feature_names, np.float64)
        return fitted

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.dual)} examples",
            "features": f"{np.count_nonzero(self.coef)} of {len(self.coef)}"
            + largest_by_name(self.coef, self.feature_names),
        }
