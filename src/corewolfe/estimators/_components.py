"""Sparse PCA as a transformer."""

import warnings
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from corewolfe._data.arrays import Matrix, Vector, as_integer
from corewolfe._pca import PCAResult, SparsePCA
from corewolfe.estimators._common import fit_problem, validated

_DEFAULT_RHO_PER_VARIANCE = 0.1
_MOST_SEARCH_STEPS = 30


class SparseComponents(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Sparse principal components, each with a proven gap on its relaxation.

    After each component, the data is projected on the complement of it. That changes only the
    component's own columns, so sparse data stays sparse elsewhere.

    Parameters
    ----------
    n_components : int
    rho : float, optional
        The penalty. With neither this nor `n_nonzero`, it is a tenth of the largest variance left.
    n_nonzero : int, optional
        Search `rho` for this many features in each component. If no `rho` gives that count, the
        nearest below it is taken, with a warning.
    tol, max_iter, time_limit, threads
        As for `corewolfe.solve`, for each solve.

    Attributes
    ----------
    components_ : array of shape (n_components, features)
    explained_variance_, explained_variance_ratio_ : arrays of shape (n_components,)
        What each component's scores add to those before it, so that overlap is not counted twice.
    rho_, gap_ : arrays of shape (n_components,)
    mean_, n_iter_, n_features_in_, feature_names_in_
    """

    def __init__(
        self,
        n_components: int = 1,
        rho: float | None = None,
        n_nonzero: int | None = None,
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
        for name, count in (("n_components", self.n_components), ("n_nonzero", self.n_nonzero)):
            if count is not None and not 1 <= as_integer(count, name) <= X.shape[1]:
                raise ValueError(
                    f"{name} must be between 1 and n_features={X.shape[1]}, got {count}"
                )
        self.mean_, variances = _moments(X)
        found: list[tuple[float, PCAResult]] = []
        rest = X
        for _ in range(self.n_components):
            rest = _deflate(rest, found[-1][1].component) if found else X
            found.append(self._next_component(rest))
        self.components_ = np.array([result.component for _, result in found])
        self.rho_ = np.array([rho for rho, _ in found])
        self.gap_ = np.array([result.gap for _, result in found])
        self.n_iter_ = max(1, *(result.iterations for _, result in found))
        added = np.diag(np.linalg.qr(self._scores(X), mode="r")) ** 2 / (X.shape[0] - 1)
        self.explained_variance_ = np.pad(added, (0, self.n_components - len(added)))
        self.explained_variance_ratio_ = self.explained_variance_ / (variances.sum() or 1)
        return self

    def _next_component(self, X: Matrix) -> tuple[float, PCAResult]:
        largest = float(_moments(X)[1].max())
        if self.n_nonzero is None:
            rho = _DEFAULT_RHO_PER_VARIANCE * largest if self.rho is None else self.rho
            return rho, fit_problem(self, SparsePCA.from_data(X, rho))
        # The largest variance leaves one feature. Bisection from there stays among the sparse,
        # quick solves.
        low, high = 0.0, largest
        latest = fit_problem(self, SparsePCA.from_data(X, high))
        best, most = (high, latest), np.count_nonzero(latest.component)
        for _ in range(_MOST_SEARCH_STEPS):
            if most == self.n_nonzero:
                return best
            rho = (low + high) / 2
            latest = fit_problem(self, SparsePCA.from_data(X, rho), latest)
            count = np.count_nonzero(latest.component)
            low, high = (rho, high) if count > self.n_nonzero else (low, rho)
            if most <= count <= self.n_nonzero:
                best, most = (rho, latest), count
        if most != self.n_nonzero:
            warnings.warn(
                f"no rho gives {self.n_nonzero} features; this component has {most}", stacklevel=3
            )
        return best

    def _scores(self, X: Matrix) -> Vector:
        return np.asarray(X @ self.components_.T - self.components_ @ self.mean_)

    def transform(self, X: Matrix) -> Vector:
        check_is_fitted(self)
        return self._scores(validated(self, X, reset=False))

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _moments(X: Matrix) -> tuple[Vector, Vector]:
    if not sp.issparse(X):
        return X.mean(axis=0, dtype=np.float64), X.var(axis=0, ddof=1, dtype=np.float64)
    from sklearn.utils.sparsefuncs import mean_variance_axis

    means, variances = mean_variance_axis(X.astype(np.float64, copy=False), 0)
    return means, variances * X.shape[0] / (X.shape[0] - 1)


def _deflate(X: Matrix, component: Vector) -> Matrix:
    scores = X @ component
    if sp.issparse(X):
        return sp.csr_array(X - sp.csr_array(scores[:, None]) @ sp.csr_array(component[None]))
    return X - np.outer(scores, component)
