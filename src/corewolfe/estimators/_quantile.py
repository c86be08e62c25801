"""Quantile regression as a regressor."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import d2_pinball_score
from sklearn.utils.validation import check_is_fitted

from corewolfe._base.along import along, quietly
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._piecewise.arguments import as_bounds
from corewolfe._quantile import QuantileRegression
from corewolfe._quantile.result import uncrossed_scores
from corewolfe._quantile.several import as_quantiles
from corewolfe.estimators._common import by_feature, request_of, shortfall_of, validated, warn_of


class LinearQuantiles(RegressorMixin, BaseEstimator):
    """What `QuantileRegressor` and `QuantileRegressorCV` share."""

    #: This tells `SelectFromModel` to keep the features whose coefficients are not zero.
    penalty = "l1"
    quantile: float | ArrayLike
    fit_intercept: bool
    intercept_: Any
    gap_: Any
    # These defaults serve the pickles of releases that lacked them.
    penalty_factor: ArrayLike | None = None
    bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None
    #: Those of the fit, if it was given a list.
    _quantiles: Vector | None = None

    def _problem(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None, alpha: float = 0
    ) -> QuantileRegression:
        X, y = validated(self, X, y, y_numeric=True)
        if np.isscalar(sample_weight):
            sample_weight = np.full(X.shape[0], sample_weight)
        return QuantileRegression(
            X,
            y,
            quantile=as_quantiles(self.quantile)[0],
            alpha=alpha,
            sample_weight=sample_weight,
            fit_intercept=self.fit_intercept,
            penalty_factor=by_feature(self, self.penalty_factor),
            bounds=as_bounds(self.bounds, X.shape[1], getattr(self, "feature_names_in_", None)),
        )

    def _fit(self, problem: QuantileRegression) -> Self:
        quantiles = as_quantiles(self.quantile)
        rising, places = np.unique(quantiles, return_inverse=True)
        fits, shortfall = [], ""
        for result in along(problem, "quantile", rising, quietly(request_of(self))):
            fits.append(replace(result, dual=None))  # That has an entry for every example.
            shortfall = shortfall or shortfall_of(result)
        if shortfall:
            warn_of(self, shortfall)
        self.n_iter_ = max(1, *(fit.iterations for fit in fits))
        if np.ndim(self.quantile) == 0:
            [fit] = fits
            self.coef_, self.intercept_, self.gap_ = fit.coef, fit.intercept, fit.gap
            self.support_, self._quantiles = fit.coreset, None
        else:
            self.coef_ = np.array([fits[k].coef for k in places])
            self.intercept_ = np.array([fits[k].intercept for k in places])
            self.gap_ = np.array([fits[k].gap for k in places])
            self.support_ = np.unique(np.concatenate([fit.coreset for fit in fits]))
            self._quantiles = quantiles
        return self

    def predict(self, X: Matrix) -> Vector:
        """With a list of quantiles, a column for each, rearranged so that they never cross."""
        check_is_fitted(self)
        X = validated(self, X, reset=False)
        if self._quantiles is None:
            return np.asarray(X @ self.coef_ + self.intercept_)
        return uncrossed_scores(self._quantiles, self.coef_, self.intercept_, X)

    def _pinball_score(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None) -> float:
        columns = np.atleast_2d(self.predict(X).T)
        quantiles = as_quantiles(self.quantile) if self._quantiles is None else self._quantiles
        scores = [
            d2_pinball_score(y, column, sample_weight=sample_weight, alpha=quantile)
            for column, quantile in zip(columns, quantiles, strict=True)
        ]
        return float(np.mean(scores))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class QuantileRegressor(LinearQuantiles):
    """scikit-learn's `QuantileRegressor`, with a proven gap, for one quantile or several.

    Parameters
    ----------
    quantile : float or list
        A list is solved as a path. `predict` then has a column for each, and they never cross.
    alpha, fit_intercept, penalty_factor, bounds
        As for `corewolfe.QuantileRegression`, but with scikit-learn's default of ``alpha=1``.
    solver, solver_options
        Accepted so that calls written for scikit-learn work, and ignored.
    tol, max_iter, time_limit, threads
        As for `corewolfe.solve`, for each fit.

    Attributes
    ----------
    coef_ : array of shape (features,), or (quantiles, features)
    intercept_, gap_ : float, or array of shape (quantiles,)
        The gap is how far the objective can be from the least.
    support_ : array
        The examples that a fit passes through.
    n_iter_, n_features_in_, feature_names_in_
    """

    def __init__(
        self,
        quantile: float | ArrayLike = 0.5,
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
        return self._fit(self._problem(X, y, sample_weight, self.alpha))

    def score(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """For one quantile it is R squared, as in scikit-learn, which favours the mean.

        For a list it is the share of the pinball loss that the features remove, on average.
        """
        if self._quantiles is None:
            return float(super().score(X, y, sample_weight))
        return self._pinball_score(X, y, sample_weight)
