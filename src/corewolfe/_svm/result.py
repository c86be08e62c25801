"""What solving `L1SVM` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.result import Result
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import Matrix, Vector, as_matrix, check_structure, is_dask
from corewolfe._data.passes import row_slices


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
        scores: Vector = _by_rows(
            X, partial(_scores, self.coef, self.intercept), len(self.coef), np.float64
        )
        return scores

    def predict(self, X: Matrix) -> NDArray[Any]:
        """Return a label for each row of `X`, lazily for a Dask array."""
        labelling = partial(_predictions, self.coef, self.intercept, self.classes)
        labels: NDArray[Any] = _by_rows(X, labelling, len(self.coef), self.classes.dtype)
        return labels

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {self.x.shape[0]} examples",
            "features": f"{np.count_nonzero(self.coef)} of {len(self.coef)}",
        }

    def _caveat(self) -> str | None:
        # The C form's bound is positive once it has converged.
        if self.bound > 0 or self.coef.any():
            return None
        return "the reduced hulls of the classes overlap, so coef is zero; raise R or use C"


def _by_rows(X: Matrix, function: Callable[[Matrix], Any], features: int, dtype: Any) -> Any:
    blocks = None
    if is_dask(X):
        blocks = RowBlocks.of(X, "X")
    else:
        X = as_matrix(X, "X")
    if X.shape[1] != features:
        raise ValueError(f"X has {X.shape[1]} features, but the model has {features}")
    return blocks.lazy_vector(function, dtype) if blocks else function(X)


def _scores(coef: Vector, intercept: float, X: Matrix) -> Vector:
    if sp.issparse(X):
        check_structure(X, "X")
    scores = np.empty(X.shape[0])
    with np.errstate(invalid="ignore", over="ignore"):
        for part, rows in row_slices(X):
            scores[part] = rows @ coef + intercept
    if not np.isfinite(scores).all():
        raise ValueError(f"X contains NaN or infinity at row {np.isfinite(scores).argmin()}")
    return scores


def _predictions(coef: Vector, intercept: float, classes: NDArray[Any], X: Matrix) -> NDArray[Any]:
    return classes[(_scores(coef, intercept, X) > 0).astype(np.intp)]
