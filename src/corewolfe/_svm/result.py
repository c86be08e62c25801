"""What solving `L1SVM` returns."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._base.result import Result, largest_by_name
from corewolfe._dask.predicting import by_rows, linear_scores
from corewolfe._data.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SVMResult(Result):
    """The result of an `L1SVM`. `x` holds the examples' multipliers, and `dual` the weights ``w``.

    Attributes
    ----------
    coef, intercept
        The classifier. A positive ``X @ coef + intercept`` means the larger label.
    classes
        The two labels, in increasing order.
    """

    _kind = "svm"

    coef: Vector
    intercept: float
    classes: NDArray[Any]

    def decision_function(self, X: Matrix) -> Vector:
        """Return ``X @ coef + intercept``, lazily for a Dask array."""
        scores: Vector = by_rows(
            X,
            partial(linear_scores, self.coef, self.intercept),
            len(self.coef),
            self.feature_names,
            np.float64,
        )
        return scores

    def predict(self, X: Matrix) -> NDArray[Any]:
        """Return a label for each row of `X`, lazily for a Dask array.

        The columns of a table are matched to `feature_names`.
        """
        labelling = partial(_predictions, self.coef, self.intercept, self.classes)
        labels: NDArray[Any] = by_rows(
            X, labelling, len(self.coef), self.feature_names, self.classes.dtype
        )
        return labels

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {self.x.shape[0]} examples",
            "features": f"{np.count_nonzero(self.coef)} of {len(self.coef)}"
            + largest_by_name(self.coef, self.feature_names),
        }

    def _caveat(self) -> str | None:
        # The C form's bound is positive once it has converged.
        if self.bound > 0 or self.coef.any():
            return None
        return "the reduced hulls of the classes overlap, so coef is zero; raise R or use C"


def _predictions(coef: Vector, intercept: float, classes: NDArray[Any], X: Matrix) -> NDArray[Any]:
    return classes[(linear_scores(coef, intercept, X) > 0).astype(np.intp)]
