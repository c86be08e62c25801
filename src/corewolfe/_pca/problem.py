"""The arguments of `SparsePCA`, checked and handed to the core."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._data.arrays import Matrix, Vector, as_matrix, as_real, as_vector, build_on
from corewolfe._data.frames import in_order_of, like_its_own, names_of
from corewolfe._pca.covariance import Covariance
from corewolfe._pca.factors import Factors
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
    ) -> SparsePCA:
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
        columns = f"columns of {self._name}"
        failure = in_order_of(matrix, 1, failure, "failure", columns)
        if not from_data:
            matrix = like_its_own(matrix, 1, self._name)
        self._matrix, self._from_data = as_matrix(matrix, self._name), from_data
        self._feature_names = names_of(matrix)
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

    def _covariance(self) -> Covariance:
        return Covariance(self._matrix, self._from_data, self._rho, self._risks())

    def _solve(self, request: Request) -> PCAResult:
        if (earlier := request.warm_start) is not None:
            # The core reads a matrix of no rows as the component's outer product.
            x, nothing = earlier._stored("x"), sp.csr_array((0, 1))
            start = SimpleNamespace(
                x=nothing if x is None else x,
                dual=nothing,
                component=earlier.component,
                iterations=earlier.iterations,
            )
            request = request._replace(warm_start=start)
        return super()._solve(request)

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        vector, shifts, basis = fields.pop("factors")
        variances = fields.pop("variances")
        parts: dict[str, Any] = {}
        if fields["x"].shape[0] == 0:
            parts["component"], fields["x"] = fields["component"], None
        if len(vector):
            fields["dual"] = None
            parts |= {"vector": vector, "matrix": self._matrix, "from_data": self._from_data}
            parts |= {"rho": self._rho, "risks": self._risks()}
        if len(shifts):
            parts |= {"shifts": shifts, "basis": basis.reshape(-1, len(vector))}
        kept = int(np.count_nonzero(fields["component"]))
        # A path runs to both extremes on purpose.
        hint = "" if self._place_on_path else _hint(self._rho, kept, variances)
        return fields | {"factors": Factors(**parts) if parts else None, "hint": hint}

    def _verify(self, result: PCAResult) -> bool:
        return verify_pca(self._covariance(), result)

    def _constants(self) -> Constants:
        size = len(self._failure)
        total = self._rho * size**2 + 2 * (size - 1) * self._risks().sum()
        # Every entry of U spans 1: from 0 to 1 on the diagonal, and from -1/2 to 1/2 off it.
        return Constants(total, total / 2, lambda steps: size)

    def __repr__(self) -> str:
        return f"SparsePCA({len(self._failure)} features, rho={self._rho:g})"


def _hint(rho: float, kept: int, variances: Vector) -> str:
    varying = np.sort(variances[variances > 0])
    if rho == 0 or len(varying) < 3 or 1 < kept < len(varying):
        return ""
    # No covariance is larger than the top, and few features have any to speak of under the bottom.
    top, typical = np.sqrt(varying[-1]) * np.sqrt(varying[-2]), np.median(varying)
    low, high = (typical / 20, min(0.8 * rho, top)) if kept == 1 else (rho, top)
    hint = (
        f"rho={rho:g} keeps {'one feature' if kept == 1 else 'every feature'}; "
        f"try values between {min(low, high / 10):.2g} and {high:.2g}"
    )
    if varying[-1] > 100 * typical:
        hint += ", or standardise the features, whose variances differ widely"
    return hint
