"""The arguments of `SparsePCA`, checked and handed to the core."""

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem
from corewolfe._data.arrays import Matrix, Vector, as_matrix, as_real, as_vector, build_on
from corewolfe._pca.covariance import Covariance
from corewolfe._pca.result import PCAResult
from corewolfe._pca.verify import verify_pca


class SparsePCA(Problem[PCAResult]):
    """A direction of high variance that uses few features.

    It maximises ``trace(S @ U) - sum(P * abs(U))`` over positive semidefinite ``U`` of trace 1.
    ``P`` is `rho` on the diagonal, and elsewhere, with ``r = abs(log(1 - failure))``::

        P[i, j] = rho + eta * (r[i] + r[j]) / 2

    Parameters
    ----------
    covariance : array of shape (features, features)
        The symmetric matrix ``S``.
    rho : float
        The penalty, in the units of a covariance. At 0 this is ordinary PCA.
    failure : array of shape (features,), optional
        The probability that each feature's sensor fails.
    eta : float
        How much those probabilities count.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.SparsePCA([[2, 1, 0.1], [1, 2, 0.1], [0.1, 0.1, 1]], rho=0.3))
    >>> result.component.round(4).tolist(), round(result.variance, 6)
    ([0.7071, 0.7071, 0.0], 3.0)
    """

    _result_type = PCAResult

    def __init__(
        self, covariance: Matrix, rho: float, *, failure: ArrayLike | None = None, eta: float = 0
    ) -> None:
        self._set_up(covariance, False, rho, failure, eta)

    @classmethod
    def from_data(
        cls, X: Matrix, rho: float, *, failure: ArrayLike | None = None, eta: float = 0
    ) -> "SparsePCA":
        """From observations in rows, dense or sparse. The covariance divides by ``n - 1``.

        The data is centred implicitly, and the whole covariance is never formed.
        """
        problem = cls.__new__(cls)
        problem._set_up(X, True, rho, failure, eta)
        return problem

    def _set_up(
        self, matrix: Matrix, from_data: bool, rho: float, failure: ArrayLike | None, eta: float
    ) -> None:
        self._name = "X" if from_data else "covariance"
        self._matrix, self._from_data = as_matrix(matrix, self._name), from_data
        self._rho, self._eta = as_real(rho, "rho"), as_real(eta, "eta")
        size = self._matrix.shape[1]
        self._failure = (
            np.zeros(size)
            if failure is None
            else as_vector(failure, "failure", size, "features").copy()
        )
        self._compile()

    def _compile(self) -> None:
        arguments = self._from_data, self._rho, self._failure, self._eta
        self._matrix, self._compiled = build_on(
            self._matrix, self._name, lambda m: _core.Pca(m, *arguments)
        )

    def _parameters(self) -> dict[str, float]:
        return {"rho": self._rho, "eta": self._eta}

    def _set_penalty(self, name: str, value: float) -> None:
        if name != "rho":
            super()._set_penalty(name, value)
        self._rho = value
        self._compile()

    def _risks(self) -> Vector:
        return np.asarray(-self._eta * np.log1p(-self._failure) / 2)

    def _verify(self, result: PCAResult) -> bool:
        return verify_pca(
            Covariance(self._matrix, self._from_data, self._rho, self._risks()), result
        )

    def _constants(self) -> Constants:
        size = len(self._failure)
        total = self._rho * size**2 + 2 * (size - 1) * self._risks().sum()
        # Every entry of U spans 1: from 0 to 1 on the diagonal, and from -1/2 to 1/2 off it.
        return Constants(total, total / 2, lambda steps: size)

    def __repr__(self) -> str:
        return f"SparsePCA({len(self._failure)} features, rho={self._rho:g})"
