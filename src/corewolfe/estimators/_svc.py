"""The l1-SVM as a classifier."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from corewolfe._data.arrays import Matrix, Vector, as_vector
from corewolfe._svm import L1SVM, SVMResult
from corewolfe.estimators._common import fit_problem, validated


class L1SVC(ClassifierMixin, BaseEstimator):
    """A linear classifier with the hinge loss and an l1 penalty, solved to a proven gap.

    With more than two classes, each is fitted against the rest.

    Parameters
    ----------
    C : float
        The price of errors.
    class_weight : dict or "balanced", optional
    tol, max_iter, time_limit, threads
        As for `corewolfe.solve`, for each fit.

    Attributes
    ----------
    coef_ : array of shape (1 or classes, features)
    intercept_, gap_ : arrays of shape (1 or classes,)
        Each fit's objective is proven to be within its `gap_` of the best.
    support_ : array
        The examples in any fit's coreset.
    classes_, n_iter_, n_features_in_, feature_names_in_

    Examples
    --------
    >>> from corewolfe.estimators import L1SVC
    >>> L1SVC(C=10).fit([[0, 5], [1, 5], [3, 5]], ["a", "a", "b"]).predict([[2.5, 0]]).tolist()
    ['b']
    """

    def __init__(
        self,
        C: float = 1.0,
        *,
        class_weight: dict[Any, float] | str | None = None,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.C = C
        self.class_weight = class_weight
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads

    def fit(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        X, y = validated(self, X, y)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"y has only one class, {self.classes_[0]}; a classifier needs two")
        weights = self._weights(labels, sample_weight)
        positives = [1] if len(self.classes_) == 2 else range(len(self.classes_))
        results = [
            fit_problem(self, L1SVM(X, labels == k, C=self.C, sample_weight=weights))
            for k in positives
        ]
        self.coef_ = np.array([result.coef for result in results])
        self.intercept_ = np.array(
            [
                _middle_intercept(r, X, labels == k, weights)
                for r, k in zip(results, positives, strict=True)
            ]
        )
        self.gap_ = np.array([result.gap for result in results])
        self.support_ = np.unique(np.concatenate([result.coreset for result in results]))
        self.n_iter_ = max(1, *(result.iterations for result in results))
        return self

    def _weights(self, labels: NDArray[Any], sample_weight: ArrayLike | None) -> Vector:
        weights = np.ones(len(labels)) if sample_weight is None else sample_weight
        weights = as_vector(
            np.full(len(labels), weights) if np.isscalar(weights) else weights,
            "sample_weight",
            len(labels),
            "rows in X",
        )
        if self.class_weight == "balanced":
            totals = np.bincount(labels, weights)
            return np.asarray(weights * (totals.mean() / np.where(totals > 0, totals, 1))[labels])
        return np.asarray(
            weights
            * compute_class_weight(self.class_weight, classes=self.classes_, y=self.classes_)[
                labels
            ]
        )

    def decision_function(self, X: Matrix) -> Vector:
        check_is_fitted(self)
        scores: Vector = validated(self, X, reset=False) @ self.coef_.T + self.intercept_
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Matrix) -> NDArray[Any]:
        scores = self.decision_function(X)
        chosen = (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        return np.asarray(self.classes_[chosen])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _middle_intercept(
    result: SVMResult, X: Matrix, positive: NDArray[np.bool_], weights: Vector
) -> float:
    """The best intercepts can form an interval. Its middle does not depend on the solver's path."""
    kinks = np.where(positive, 1, -1) - X @ result.coef
    order = kinks.argsort()
    slopes = weights[order].cumsum() - weights[positive].sum()
    flat = 1e-12 * min(weights[positive].sum(), weights[~positive].sum())
    return float(kinks[order[[np.argmax(slopes >= -flat), np.argmax(slopes > flat)]]].mean())
