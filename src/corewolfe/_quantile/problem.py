"""The arguments of `QuantileRegression`, checked and handed to the core."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem
from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import nonempty_blocks
from corewolfe._data.arrays import (
    Matrix,
    as_array,
    as_matrix,
    as_real,
    as_vector,
    build_on,
    is_dask,
)
from corewolfe._data.frames import beside_rows, names_of
from corewolfe._quantile.blocks import solve_in_blocks, total_weight
from corewolfe._quantile.result import QuantileResult
from corewolfe._quantile.verify import QuantileData, verify_quantile


class QuantileRegression(Problem[QuantileResult]):
    """A linear fit to a quantile of the response. At 0.5 it has the least absolute deviations.

    With residuals ``r = y - X @ coef - intercept`` and weights ``s``, it minimises::

        sum(s * maximum(quantile * r, (quantile - 1) * r)) / sum(s) + alpha * |coef|_1

    Parameters
    ----------
    X : array, sparse matrix or Dask array of shape (examples, features)
        With a Dask array, `y` and `sample_weight` may be ones too.
    y : array of shape (examples,)
    quantile : float
        Strictly between 0 and 1.
    alpha : float
        The penalty, which sets some coefficients to zero.
    sample_weight : array of shape (examples,), optional
        An example of weight 2 counts as two copies.
    fit_intercept : bool

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.QuantileRegression([[0], [1], [2], [3], [4]], [1, 3, 50, 7, 9]))
    >>> result.coef.round(6).tolist(), round(result.intercept, 6), result.coreset.tolist()
    ([2.0], 1.0, [0, 1, 3, 4])
    """

    _result_type = QuantileResult
    _blocks: RowBlocks | None = None

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        *,
        quantile: float = 0.5,
        alpha: float = 0.0,
        sample_weight: ArrayLike | None = None,
        fit_intercept: bool = True,
    ) -> None:
        if not isinstance(fit_intercept, bool | np.bool_):
            raise TypeError(f"fit_intercept must be True or False, got {fit_intercept!r}")
        self._loss = {"quantile": as_real(quantile, "quantile"), "alpha": as_real(alpha, "alpha")}
        self._fit_intercept = bool(fit_intercept)
        if not is_dask(X):
            self._X, self._feature_names = as_matrix(X, "X"), names_of(X)
            y = beside_rows(X, y, "y")
            sample_weight = beside_rows(X, sample_weight, "sample_weight")
        response: Any = y if is_dask(X) and is_dask(y) else as_array(y, "y")
        response = response[:, 0] if response.ndim == 2 and response.shape[1] == 1 else response
        if is_dask(X):
            blocks = nonempty_blocks(X, "X")
            self._blocks = blocks.with_vectors(
                blocks.aligned(response, "y", "rows in X"),
                blocks.aligned(sample_weight, "sample_weight", "rows in X"),
            )
            self._X, self._total_weight = self._blocks.matrix, total_weight(self._blocks)
        else:
            self._y, self._weights = as_vector(response, "y", self._X.shape[0], "rows in X"), None
            if sample_weight is not None:
                self._weights = as_vector(sample_weight, "sample_weight", len(self._y), "rows in X")
        self._compile()

    def _compile(self) -> None:
        loss = self._loss["quantile"], self._loss["alpha"], self._fit_intercept
        if self._blocks is None:
            self._X, self._compiled = build_on(
                self._X, "X", lambda X: _core.Quantile(X, self._y, self._weights, *loss)
            )
            return
        _core.Quantile(np.zeros((1, 1)), np.zeros(1), None, *loss)  # To check the loss.
        self._compiled = SimpleNamespace(solve=partial(solve_in_blocks, self._blocks, self._data()))

    def _each_block(self, function: Callable[..., Any]) -> list[Any]:
        if self._blocks is None:
            return [function(0, self._X, self._y, self._weights)]
        return self._blocks.each(function)

    def _data(self) -> QuantileData:
        if self._blocks is not None:
            total = self._total_weight
        else:
            total = len(self._y) if self._weights is None else math.fsum(self._weights)
        loss = self._loss["quantile"], self._loss["alpha"], self._fit_intercept
        return QuantileData(self._X.shape, *loss, total, self._each_block)

    def _parameters(self) -> dict[str, float]:
        return dict(self._loss)

    def _set_penalty(self, name: str, value: float) -> None:
        if name not in self._loss:
            super()._set_penalty(name, value)
        self._loss = self._loss | {name: value}
        if self._blocks is None:
            self._compiled = self._compiled.with_loss(*self._loss.values(), self._fit_intercept)
        else:
            self._compile()

    def _verify(self, result: QuantileResult) -> bool:
        return verify_quantile(self._data(), result)

    def _constants(self) -> Constants:
        raise ValueError("guarantee is about FrankWolfe, which quantile regression does not use")

    def __repr__(self) -> str:
        loss = ", ".join(f"{name}={value:g}" for name, value in self._loss.items())
        return "QuantileRegression({} x {}, {})".format(*self._X.shape, loss)
