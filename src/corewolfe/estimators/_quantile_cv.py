"""Quantile regression with its alpha chosen by cross-validation."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from corewolfe._data.arrays import Matrix
from corewolfe._quantile.search import grid, held_out_losses
from corewolfe._quantile.several import as_quantiles
from corewolfe.estimators._common import request_of, shortfall_of, warn_of
from corewolfe.estimators._quantile import LinearQuantiles
from corewolfe.estimators._search import Search, values_of


class QuantileRegressorCV(Search, LinearQuantiles):
    """`QuantileRegressor` at the `alpha` that has the least pinball loss on held-out rows.

    Each fold is a path from the largest value down, which is solved to a relative gap of 1e-3,
    or `tol` if that is more. The chosen value is then fitted to all the data.

    Parameters
    ----------
    quantile : float or list
        Several share one `alpha`, which has the least mean loss.
    alphas : int or list
        The values to try, or how many, down from the one at which the first feature enters.
    cv : int or splitter
        As in scikit-learn. A number gives folds of neighbouring rows.
    n_jobs : int, optional
        How many paths to solve at once, in threads. By default `threads` decides.
    fit_intercept, penalty_factor, bounds, tol, max_iter, time_limit, threads
        As for `QuantileRegressor`.

    Attributes
    ----------
    alpha_ : float
        The best value, or the largest of those that tie.
    alphas_ : array of shape (values,)
        In increasing order.
    scores_ : array of shape (folds, values)
        Minus the held-out pinball loss, so that higher is better. Far outliers are clipped.
    coef_, intercept_, gap_, support_, n_iter_, n_features_in_, feature_names_in_
        As for `QuantileRegressor`.
    """

    def __init__(
        self,
        quantile: float | ArrayLike = 0.5,
        alphas: int | ArrayLike = 20,
        cv: Any = 5,
        *,
        n_jobs: int | None = None,
        fit_intercept: bool = True,
        penalty_factor: ArrayLike | None = None,
        bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.quantile = quantile
        self.alphas = alphas
        self.cv = cv
        self.n_jobs = n_jobs
        self.fit_intercept = fit_intercept
        self.penalty_factor = penalty_factor
        self.bounds = bounds
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """`sample_weight` weighs the losses too, and `groups` goes to the splitter.

        With scikit-learn's metadata routing, so does whatever else the splitter requests.
        """
        routed = self._routed(groups, params)
        problem, request = self._problem(X, y, sample_weight), request_of(self)
        quantiles = as_quantiles(self.quantile)
        folds = self._folds(problem._X, problem._y, routed)
        suiting = partial(grid, problem, quantiles, request)
        self.alphas_ = values_of(self.alphas, "alphas", suiting, zero_allowed=True)
        losses, short = held_out_losses(
            problem, quantiles, self.alphas_, folds, request, self._jobs()
        )
        if short:
            warn_of(self, f"had a fold that {shortfall_of(short)}")
        self.scores_, means = -losses, np.nanmean(losses, axis=0)
        self.alpha_ = float(self.alphas_[means <= (1 + 1e-12) * means.min()][-1])
        problem._set_penalty("alpha", self.alpha_)
        return self._fit(problem)

    def score(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the pinball loss that the features remove, on average over the quantiles."""
        return self._pinball_score(X, y, sample_weight)
