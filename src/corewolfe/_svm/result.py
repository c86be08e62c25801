"""What solving `L1SVM` returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Self, get_args

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.result import Result, largest_by_name
from corewolfe._dask.predicting import by_rows, linear_scores
from corewolfe._data.arrays import Matrix, Vector

Loss = Literal["hinge", "squared_hinge"]
LOSSES = get_args(Loss)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SVMResult(Result):
    """The result of an `L1SVM`. `x` holds the examples' multipliers, and `dual` the weights ``w``.

    Attributes
    ----------
    coef, intercept
        The classifier. A positive ``X @ coef + intercept`` means the larger label.
    classes
        The labels, in increasing order.
    loss
        ``"hinge"`` or ``"squared_hinge"``.

    Notes
    -----
    The command line saves one result for three or more classes, each against the rest. Its `coef`,
    `dual` and `x` then have a row for each class, and `intercept` an entry. `objective` and `bound`
    are sums, and the class with the highest score is predicted.
    """

    _kind = "svm"
    _by_feature = ("coef", "dual")

    coef: Vector
    intercept: float
    classes: NDArray[Any]
    loss: Loss = "hinge"

    def decision_function(self, X: Matrix) -> Vector:
        """Return ``X @ coef + intercept``, lazily for a Dask array."""
        if self.coef.ndim == 2:
            pairs = zip(self.coef, np.ravel(self.intercept), strict=True)
            fits = (replace(self, coef=coef, intercept=intercept) for coef, intercept in pairs)
            return np.stack([fit.decision_function(X) for fit in fits], axis=1)
        scoring = partial(linear_scores, self.coef, self.intercept)
        scores: Vector = by_rows(X, scoring, len(self.coef), self.feature_names, np.float64)
        return scores

    def predict(self, X: Matrix) -> NDArray[Any]:
        """Return a label for each row of `X`, lazily for a Dask array.

        The columns of a table are matched to `feature_names`.
        """
        labelling = partial(_predictions, self.coef, self.intercept, self.classes)
        width, names = self.coef.shape[-1], self.feature_names
        labels: NDArray[Any] = by_rows(X, labelling, width, names, self.classes.dtype)
        return labels

    @classmethod
    def _joined(cls, parts: list[Self], classes: NDArray[Any]) -> Self:
        """One result of those of each class against the rest."""
        x = sp.vstack([sp.csr_array(part.x[None]) for part in parts], format="csr")
        return replace(cls._summed(parts, "coef", "dual", "intercept"), x=x, classes=classes)

    def _summary(self) -> dict[str, str]:
        sizes = self.coef if self.coef.ndim == 1 else abs(self.coef).max(axis=0)
        names = largest_by_name(sizes, self.feature_names)
        return self._summary_of_fits(self.coef, "classes") | {
            "coreset": f"{len(self.coreset)} of {self.x.shape[-1]} examples",
            "features": f"{np.count_nonzero(sizes)} of {len(sizes)}{names}",
        }

    def _caveat(self) -> str | None:
        # The C form's bound is positive once it has converged.
        if self.bound > 0 or self.coef.any():
            return None
        return "the reduced hulls of the classes overlap, so coef is zero; raise R or use C"


def labels_of(scores: Vector, classes: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(classes[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0) * 1])


def _predictions(coef: Vector, intercept: float, classes: NDArray[Any], X: Matrix) -> NDArray[Any]:
    return labels_of(linear_scores(coef, intercept, X), classes)
