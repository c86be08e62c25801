"""The l1-SVM with its C chosen by cross-validation."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.metrics import check_scoring

from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._svm.one_vs_rest import Fit
from corewolfe._svm.result import Loss
from corewolfe.estimators._common import request_of
from corewolfe.estimators._search import Search, values_of
from corewolfe.estimators._svc import L1SVC, LinearClassifier


class L1SVCCV(Search, LinearClassifier):
    """`L1SVC`, with `C` chosen by cross-validation and then fitted to all the data.

    Each fold solves its values of `C` in increasing order, each from the last, to a gap of 1e-3 or
    `tol` if that is larger. Of equal scores, the smallest `C` wins, which uses the fewest features.

    Parameters
    ----------
    Cs : int or array
        The values to try, or how many to spread over a range that suits the data's scale.
    cv : int, splitter or iterable
        As in scikit-learn. A number gives stratified folds.
    scoring : str or callable, optional
        As in scikit-learn. The default is accuracy.
    n_jobs : int, optional
        How many folds and classes to solve at once, in threads. By default `threads` decides.
    loss, class_weight, fit_intercept, penalty_factor, tol, max_iter, time_limit, threads
        As for `L1SVC`.

    Attributes
    ----------
    C_ : float
        The value with the best mean score, which all classes share.
    Cs_ : array of shape (values,)
        The values tried, in increasing order.
    scores_ : array of shape (folds, values)
    coef_, intercept_, gap_, support_, classes_, n_iter_, n_features_in_, feature_names_in_
        As for `L1SVC`.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from corewolfe.estimators import L1SVCCV
    >>> model = L1SVCCV().fit(*load_wine(return_X_y=True))
    >>> model.scores_.shape, model.coef_.shape
    ((5, 10), (3, 13))
    """

    def __init__(
        self,
        Cs: int | ArrayLike = 10,
        cv: Any = 5,
        scoring: Any = None,
        n_jobs: int | None = None,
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
        self.Cs = Cs
        self.cv = cv
        self.scoring = scoring
        self.n_jobs = n_jobs
        self.loss = loss
        self.class_weight = class_weight
        self.fit_intercept = fit_intercept
        self.penalty_factor = penalty_factor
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
        """`sample_weight` weighs the scores too, and `groups` goes to the splitter.

        With scikit-learn's metadata routing, so does whatever else the splitter requests.
        """
        routed = self._routed(groups, params)
        problems, labels, given = self._prepared(X, y, sample_weight)
        weights, named = self._with_class_weights(labels, given), self.classes_[labels]
        request, jobs = request_of(self), self._jobs()
        scorer = check_scoring(self, self.scoring)
        self.Cs_ = values_of(self.Cs, "Cs", partial(problems.grid, weights))
        folds = [
            (self._with_class_weights(labels, given * counts), held)
            for counts, held in self._folds(problems.X, named, routed)
        ]

        def score(fits: list[Fit], weighting: Vector, X: Matrix, held: Indices) -> float:
            options = {} if sample_weight is None else {"sample_weight": given[held]}
            return float(scorer(self._trial(fits, labels, weighting), X, named[held], **options))

        self.scores_, short = problems.cross_validate(
            folds, self.Cs_.tolist(), request, score, jobs
        )
        self._warn_unless_converged(short)
        if np.isnan(means := self.scores_.mean(axis=0)).all():
            raise ValueError("every C has a fold that scores NaN; a fold may lack a class")
        self.C_ = float(self.Cs_[np.nanargmax(means.round(12))])
        return self._fit_at(self.C_, problems, labels, weights, jobs)

    def _trial(self, fits: list[Fit], labels: Indices, weights: Vector) -> L1SVC:
        model = L1SVC()
        model.classes_, model.n_features_in_ = self.classes_, self.n_features_in_
        return model._adopt(fits, labels, weights)
