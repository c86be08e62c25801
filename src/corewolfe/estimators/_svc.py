"""The l1-SVM as a classifier."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from corewolfe import _core
from corewolfe._data.arrays import Indices, Matrix, Vector, as_real, as_vector
from corewolfe._data.frames import warn_caller
from corewolfe._svm.constant import Remedies
from corewolfe._svm.one_vs_rest import Fit, OneVsRest, balanced
from corewolfe._svm.result import Loss
from corewolfe.estimators._common import by_feature, request_of, shortfall_of, validated, warn_of


class LinearClassifier(ClassifierMixin, BaseEstimator):
    """What `L1SVC` and `L1SVCCV` share."""

    #: This tells `SelectFromModel` to keep the features whose coefficients are not zero.
    penalty = "l1"
    class_weight: dict[Any, float] | str | None
    # These defaults serve the pickles of releases that lacked them.
    loss: Loss = "hinge"
    fit_intercept = True
    penalty_factor: ArrayLike | None = None
    #: The classes that had no weight in the fit, which are never predicted.
    _absent: tuple[int, ...] = ()

    def _prepared(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[OneVsRest, Indices, Vector]:
        X, y = validated(self, X, y)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"y has only one class, {self.classes_[0]}; a classifier needs two")
        given: Any = 1.0 if sample_weight is None else sample_weight
        given = np.full(len(labels), given) if np.isscalar(given) else given
        weights = as_vector(given, "sample_weight", len(labels), "rows in X")
        _core.check_non_negative(weights, "sample_weight")
        options = {
            "loss": self.loss,
            "fit_intercept": self.fit_intercept,
            "penalty_factor": by_feature(self, self.penalty_factor),
        }
        return OneVsRest(X, labels, len(self.classes_), **options), labels, weights

    def _with_class_weights(self, labels: Indices, weights: Vector) -> Vector:
        if self.class_weight == "balanced":
            factors = balanced(labels, weights)
        else:
            classes = self.classes_
            factors = compute_class_weight(self.class_weight, classes=classes, y=classes)
            _core.check_non_negative(factors, "class_weight")
        weighted: Vector = weights * factors[labels]
        if not weighted.any():
            raise ValueError("every example's weight is zero, so there is nothing to fit")
        return weighted

    def _fit_at(
        self,
        C: float,
        problems: OneVsRest,
        labels: Indices,
        weights: Vector,
        jobs: int | None = None,
    ) -> Self:
        request = request_of(self)
        [[fits]] = problems.paths([weights], [C], request, jobs)
        self._warn_unless_converged(fits)
        balancing = 'class_weight="balanced"' * (self.class_weight != "balanced")
        remedies = Remedies('loss="squared_hinge"', balancing)
        if caveat := problems.caveat(fits, weights, C, request, self.classes_.tolist(), remedies):
            warn_caller(f"{type(self).__name__}: {caveat}")
        return self._adopt(fits, labels, weights)

    def _adopt(self, fits: list[Fit], labels: Indices, weights: Vector) -> Self:
        results = [fit.result for fit in fits if fit.result is not None]
        self.coef_ = sp.vstack([fit.coef for fit in fits]).toarray()
        self.intercept_ = np.array([fit.intercept for fit in fits])
        self.gap_ = np.array([0.0 if fit.result is None else fit.result.gap for fit in fits])
        coresets = [np.empty(0, np.int64), *(result.coreset for result in results)]
        self.support_ = np.unique(np.concatenate(coresets))
        self.n_iter_ = max([1, *(result.iterations for result in results)])
        self._absent = tuple(np.flatnonzero(np.bincount(labels, weights) == 0).tolist())
        return self

    def _warn_unless_converged(self, fits: list[Fit]) -> None:
        for fit in fits:
            if fit.result is not None and (shortfall := shortfall_of(fit.result)):
                warn_of(self, shortfall)

    def decision_function(self, X: Matrix) -> Vector:
        """Each row's score for each class, or with two classes for the larger label."""
        check_is_fitted(self)
        scores: Vector = validated(self, X, reset=False) @ self.coef_.T + self.intercept_
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Matrix) -> NDArray[Any]:
        """The class with the highest score, for each row."""
        scores = self.decision_function(X)
        if scores.ndim == 1:
            return np.asarray(self.classes_[(scores > 0).astype(int)])
        scores[:, list(self._absent)] = -np.inf
        return np.asarray(self.classes_[scores.argmax(axis=1)])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class L1SVC(LinearClassifier):
    """A linear classifier with an l1 penalty, solved to a proven gap.

    With ``loss="squared_hinge"`` it takes the place of ``LinearSVC(penalty="l1")``.
    With more than two classes, each is fitted against the rest, and the threads share the classes.
    A class with no weight is never predicted.

    Parameters
    ----------
    C : float
        The price of errors.
    class_weight : dict or "balanced", optional
    loss, fit_intercept, penalty_factor
        As for `corewolfe.L1SVM`.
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
        loss: Loss = "hinge",
        class_weight: dict[Any, float] | str | None = None,
        fit_intercept: bool = True,
        penalty_factor: ArrayLike | None = None,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.C = C
        self.loss = loss
        self.class_weight = class_weight
        self.fit_intercept = fit_intercept
        self.penalty_factor = penalty_factor
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads

    def fit(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        problems, labels, weights = self._prepared(X, y, sample_weight)
        weights = self._with_class_weights(labels, weights)
        return self._fit_at(as_real(self.C, "C"), problems, labels, weights)
