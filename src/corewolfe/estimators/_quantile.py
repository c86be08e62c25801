"""Quantile regression as a regressor."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._piecewise.arguments import as_bounds
from corewolfe._quantile import QuantileRegression
from corewolfe.estimators._common import by_feature, fit_problem, validated


class QuantileRegressor(RegressorMixin, BaseEstimator):
    """scikit-learn's `QuantileRegressor`, with a proven gap.

    Parameters
    ----------
    quantile, alpha, fit_intercept, penalty_factor, bounds
        As for `corewolfe.QuantileRegression`, but with scikit-learn's default of ``alpha=1``.
    solver, solver_options
        Accepted so that calls written for scikit-learn work, and ignored.
    tol, max_iter, time_limit, threads
        As for `corewolfe.solve`.

    Attributes
    ----------
    coef_ : array of shape (features,)
    intercept_ : float
    gap_ : float
        How far the objective can be from the least.
    support_ : array
        The examples that the fit passes through.
    n_iter_, n_features_in_, feature_names_in_
    """

    #: This tells `SelectFromModel` to keep the features whose coefficients are not zero.
    penalty = "l1"
    # These defaults serve the pickles of releases that lacked them.
    penalty_factor: ArrayLike | None = None
    bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None

    def __init__(
        self,
        quantile: float = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        *,
        solver: str = "highs",
        solver_options: dict[str, Any] | None = None,
        penalty_factor: ArrayLike | None = None,
        bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options
        self.penalty_factor = penalty_factor
        self.bounds = bounds
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads

    def fit(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        X, y = validated(self, X, y, y_numeric=True)
        if np.isscalar(sample_weight):
            sample_weight = np.full(X.shape[0], sample_weight)
        problem = QuantileRegression(
            X,
            y,
            quantile=self.quantile,
            alpha=self.alpha,
            sample_weight=sample_weight,
            fit_intercept=self.fit_intercept,
            penalty_factor=by_feature(self, self.penalty_factor),
            bounds=as_bounds(self.bounds, X.shape[1], getattr(self, "feature_names_in_", None)),
        )
        result = fit_problem(self, problem)
        self.coef_, self.intercept_ = result.coef, result.intercept
        self.gap_, self.support_ = result.gap, result.coreset
        self.n_iter_ = max(1, result.iterations)
        return self

    def predict(self, X: Matrix) -> Vector:
        check_is_fitted(self)
        return np.asarray(validated(self, X, reset=False) @ self.coef_ + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
