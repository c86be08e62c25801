"""The arguments of `QuantileRegression`, checked and handed to the core."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem
from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import nonempty_blocks
from corewolfe._data.arrays import (
    Matrix,
    Vector,
    as_array,
    as_flag,
    as_matrix,
    as_real,
    as_vector,
    build_on,
    is_dask,
)
from corewolfe._data.frames import beside_rows, names_of
from corewolfe._piecewise.arguments import as_bounds, for_each_feature
from corewolfe._piecewise.blocks import compile_in_blocks
from corewolfe._piecewise.verify import Program
from corewolfe._quantile.blocks import rows_for_core, total_weight
from corewolfe._quantile.result import QuantileResult
from corewolfe._quantile.verify import rows_of, verify_quantile


class QuantileRegression(Problem[QuantileResult]):
    """A linear fit to a quantile of the response. At 0.5 it has the least absolute deviations.

    With residuals ``r = y - X @ coef - intercept`` and weights ``s``, it minimises::

        sum(s * maximum(quantile * r, (quantile - 1) * r)) / sum(s)
        + alpha * sum(penalty_factor * |coef|)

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
    penalty_factor : array of shape (features,), optional
        What multiplies each feature's penalty. 0 leaves it unpenalised.
    bounds : (lower, upper), optional
        Limits on `coef`. Each is a number, an array of shape (features,) or None.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.QuantileRegression([[0], [1], [2], [3], [4]], [1, 3, 50, 7, 9]))
    >>> result.coef.round(6).tolist(), round(result.intercept, 6), result.coreset.tolist()
    ([2.0], 1.0, [0, 1, 3, 4])
    """

    _result_type = QuantileResult
    _blocks: RowBlocks | None = None
    _factors: Vector | None = None
    _bounds: tuple[Vector | None, Vector | None] = None, None

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        *,
        quantile: float = 0.5,
        alpha: float = 0.0,
        sample_weight: ArrayLike | None = None,
        fit_intercept: bool = True,
        penalty_factor: ArrayLike | None = None,
        bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None,
    ) -> None:
        self._loss = {"quantile": as_real(quantile, "quantile"), "alpha": as_real(alpha, "alpha")}
        self._fit_intercept = as_flag(fit_intercept, "fit_intercept")
        if is_dask(X):
            blocks = nonempty_blocks(X, "X")
            self._blocks = blocks.with_vectors(
                blocks.aligned(_flattened(y if is_dask(y) else as_array(y, "y")), "y", "rows in X"),
                blocks.aligned(sample_weight, "sample_weight", "rows in X"),
            )
            self._X, self._total_weight = self._blocks.matrix, total_weight(self._blocks)
        else:
            self._read(X, y, sample_weight)
        features = self._X.shape[1], self._feature_names
        self._factors = for_each_feature(penalty_factor, "penalty_factor", *features)
        self._bounds = as_bounds(bounds, *features)
        self._compile()

    def _read(self, X: Matrix, y: Any, sample_weight: Any) -> None:
        self._X, self._feature_names = as_matrix(X, "X"), names_of(X)
        y = beside_rows(X, y, "y")
        sample_weight = beside_rows(X, sample_weight, "sample_weight")
        rows = self._X.shape[0]
        self._y = as_vector(_flattened(as_array(y, "y")), "y", rows, "rows in X")
        self._weights = None
        if sample_weight is not None:
            self._weights = as_vector(sample_weight, "sample_weight", rows, "rows in X")

    def _compile(self) -> None:
        loss = self._loss["quantile"], self._loss["alpha"], self._fit_intercept
        if self._blocks is None:
            self._X, compiled = build_on(
                self._X, "X", lambda X: _core.Quantile(X, self._y, self._weights, *loss)
            )
            self._compiled = compiled.with_options(self._factors, *self._bounds)
            return
        factor = _core.factor_on_weights(self._total_weight)
        arguments = *loss, factor * self._total_weight, self._factors, *self._bounds
        rows = partial(rows_for_core, factor)
        self._compiled = compile_in_blocks(
            self._blocks, rows, _core.PartitionedQuantile, *arguments
        )

    def _reweighted(self, weights: Vector) -> Self:
        twin = copy.copy(self)
        twin._weights = weights
        twin._compile()
        return twin

    def _each_block(self, function: Callable[..., Any]) -> list[Any]:
        if self._blocks is None:
            return [function(0, self._X, self._y, self._weights)]
        return self._blocks.each(function)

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

    def _start_on_path(self, name: str, earlier: list[QuantileResult]) -> QuantileResult:
        """The fit moves smoothly with the quantile's logit, so its last move is carried on."""
        if name != "quantile" or len(earlier) < 2 or self._loss["alpha"] > 0:
            return earlier[-1]
        before, last = earlier[-2:]
        quantiles = [(r.parameters or {})[name] for r in (before, last)] + [self._loss[name]]
        first, second, third = (math.log(q / (1 - q)) for q in quantiles)
        done, to_do = second - first, third - second
        if not abs(to_do) < 2 * abs(done):
            return last
        x = last.coef + to_do / done * (last.coef - before.coef)
        return replace(
            last, x=x, intercept=last.intercept + to_do / done * (last.intercept - before.intercept)
        )

    def _verify(self, result: QuantileResult) -> bool:
        if self._blocks is not None:
            total = self._total_weight
        else:
            total = len(self._y) if self._weights is None else math.fsum(self._weights)

        def filled(given: Vector | None, default: float) -> Vector:
            return np.full(self._X.shape[1], default) if given is None else given

        lower, upper = self._bounds
        penalties = self._loss["alpha"] * filled(self._factors, 1)
        columns = penalties, filled(lower, -np.inf), filled(upper, np.inf)
        limits = partial(rows_of, self._loss["quantile"], total)
        program = Program(self._X.shape, *columns, self._fit_intercept, self._each_block, limits)
        return verify_quantile(program, result)

    def _constants(self) -> Constants:
        raise ValueError("guarantee is about FrankWolfe, which quantile regression does not use")

    def __repr__(self) -> str:
        loss = ", ".join(f"{name}={value:g}" for name, value in self._loss.items())
        return "QuantileRegression({} x {}, {})".format(*self._X.shape, loss)


def _flattened(y: Any) -> Any:
    return y[:, 0] if y.shape[1:] == (1,) else y
