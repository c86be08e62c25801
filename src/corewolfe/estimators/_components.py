"""Sparse PCA as a transformer."""

from __future__ import annotations

import warnings
from collections.abc import Sequence, Sized
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from corewolfe._data.arrays import Matrix, Vector, as_integer
from corewolfe._pca import SparsePCA
from corewolfe._pca.components import components, within_rank
from corewolfe.estimators._common import fit_problem, validated


class SparseComponents(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Sparse principal components, each with a proven gap on its relaxation.

    After each component, the data is projected on the complement of it. That changes only the
    component's own columns, so sparse data stays sparse elsewhere. With `n_nonzero`, every feature
    instead loses its regression on the component, so that the next one explains something new.
    That needs a dense copy, and so sparse data of over 2**25 entries is projected all the same.

    Parameters
    ----------
    n_components : int or None
        There are never more than the rank of the centred data, which is what None gives.
    rho : float, optional
        The penalty. With neither this nor `n_nonzero`, it is a tenth of the largest variance left.
    n_nonzero : int or list of int, optional
        Give each component this many features, with the loadings that explain most on them. A
        list has a count for each component, and sets their number if `n_components` is 1 or None.
    tol, max_iter, time_limit, threads
        As for `corewolfe.solve`, for each solve.

    Attributes
    ----------
    components_ : array of shape (n_components, features)
    explained_variance_, explained_variance_ratio_ : arrays of shape (n_components,)
        What each component's scores add to those before it, so that overlap is not counted twice.
    rho_, gap_ : arrays of shape (n_components,)
        Each component's penalty, and the gap of its relaxation. With `n_nonzero`, that is the
        penalty which just keeps out the other features.
    n_components_, mean_, n_iter_, n_features_in_, feature_names_in_
    """

    def __init__(
        self,
        n_components: int | None = 1,
        rho: float | None = None,
        n_nonzero: int | Sequence[int] | None = None,
        *,
        tol: float = 1e-4,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.rho = rho
        self.n_nonzero = n_nonzero
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads

    def fit(self, X: Matrix, y: object = None) -> Self:
        X = validated(self, X, ensure_min_samples=2)
        if self.rho is not None and self.n_nonzero is not None:
            raise ValueError("give either rho or n_nonzero, not both")
        sizes = self._sizes(*X.shape)
        problem = SparsePCA.from_data(X, 0)
        X, total = problem._matrix, problem._covariance().variances.sum()
        self.mean_ = np.asarray(X.mean(axis=0, dtype=np.float64))
        asked = self.n_components is not None or isinstance(self.n_nonzero, Sized)
        sizes = within_rank(problem, sizes, warn=asked)
        found = list(components(X, True, self.rho, sizes, partial(fit_problem, self)))
        self.components_ = np.array([component.loadings for component in found])
        self.rho_ = np.array([component.rho for component in found])
        self.gap_ = np.array([component.result.gap for component in found])
        self.n_iter_ = max(1, *(component.result.iterations for component in found))
        if self.rho is not None and (caveat := found[0].result._caveat()):
            warnings.warn(caveat, stacklevel=2)
        added = np.diag(np.linalg.qr(self._scores(X), mode="r"))
        self.explained_variance_ = added**2 / (X.shape[0] - 1)
        self.explained_variance_ratio_ = self.explained_variance_ / (total or 1)
        return self

    def _sizes(self, rows: int, features: int) -> list[int | None]:
        """How many features each component is to have, where that is set."""

        def checked(count: Any, name: str) -> int:
            if not 1 <= (whole := as_integer(count, name)) <= features:
                raise ValueError(f"{name} must be between 1 and n_features={features}, got {count}")
            return whole

        given: Any = self.n_nonzero
        unset = self.n_components is None
        count = min(rows, features) if unset else checked(self.n_components, "n_components")
        if np.ndim(given) == 0:
            return [None if given is None else checked(given, "n_nonzero")] * count
        if len(given) == 0 or not (unset or count in (1, len(given))):
            raise ValueError(
                f"n_nonzero has {len(given)} counts, but n_components is {self.n_components}"
            )
        return [checked(size, f"n_nonzero[{k}]") for k, size in enumerate(given)]

    def _scores(self, X: Matrix) -> Vector:
        return np.asarray(X @ self.components_.T - self.components_ @ self.mean_)

    def transform(self, X: Matrix) -> Vector:
        check_is_fitted(self)
        return self._scores(validated(self, X, reset=False))

    def inverse_transform(self, X: Matrix) -> Vector:
        """The points in the components' span, around the mean, that have these scores."""
        check_is_fitted(self)
        scores = check_array(X)
        if scores.shape[1] != self.n_components_:
            raise ValueError(
                f"X has {scores.shape[1]} columns, but there are {self.n_components_} components"
            )
        return np.asarray(scores @ np.linalg.pinv(self.components_).T + self.mean_)

    @property
    def n_components_(self) -> int:
        return len(self.components_)

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
