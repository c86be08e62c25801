"""The arguments of `L1SVM`, checked and handed to the core."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._base.proof import require
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import (
    Matrix,
    Vector,
    as_flag,
    as_matrix,
    as_real,
    as_vector,
    build_on,
    is_dask,
    refuse_dask,
)
from corewolfe._data.frames import beside_rows, names_of
from corewolfe._data.labels import as_labels, signs_of, two_classes
from corewolfe._data.passes import column_ranges
from corewolfe._piecewise.arguments import for_each_feature
from corewolfe._piecewise.blocks import compile_in_blocks
from corewolfe._piecewise.verify import Program
from corewolfe._svm.blocks import labelled_blocks, rows_for_core
from corewolfe._svm.constant import Remedies, Solved, caveat_of
from corewolfe._svm.result import LOSSES, Loss, SVMResult
from corewolfe._svm.verify import Hulls, hinge_rows, multipliers_of, verify_hinge, verify_hulls

_REMEDIES = Remedies('loss="squared_hinge"', "a sample_weight that makes the classes balanced")


class L1SVM(Problem[SVMResult]):
    """A linear classifier that uses few features.

    The ``C`` form, with labels ``y`` as +1 and -1 and weights ``s``, minimises::

        sum(penalty_factor * |coef|) + C * sum(s * max(0, 1 - y * (X @ coef + intercept)))

    With ``loss="squared_hinge"`` each ``max(...)`` is squared, as in scikit-learn's ``LinearSVC``.

    The ``R`` form minimises ``|X.T @ (y * x)|_inf`` over ``0 <= x <= s / R`` summing to 1 on each
    class: the distance ``t`` between the classes' reduced hulls. Its classifier is that of
    ``C = 1 / (R * t)``.

    Parameters
    ----------
    X : array, sparse matrix or Dask array of shape (examples, features)
        With a Dask array, `y` and `sample_weight` may be ones too, and a result's `x` is sparse.
    y : array of shape (examples,)
        Any two labels.
    C : float, optional
        The price of errors. It is 1 if neither `C` nor `R` is given.
    R : float, optional
        Any number from 1 to the size, or total weight, of the smaller class.
    sample_weight : array of shape (examples,), optional
        An example of weight 2 counts as two copies.
    loss : "hinge" or "squared_hinge"
        The second needs the ``C`` form. It suits classes that overlap or differ in size.
    fit_intercept : bool
        Only the ``C`` form can do without an intercept.
    penalty_factor : array of shape (features,), optional
        What multiplies each feature's penalty in the ``C`` form. 0 leaves it unpenalised.

    Examples
    --------
    >>> import corewolfe as cw
    >>> X = [[2.0, 0.3], [1.0, -0.2], [-1.0, 0.1], [-3.0, 0.0]]
    >>> result = cw.solve(cw.L1SVM(X, ["yes", "yes", "no", "no"], C=10))
    >>> result.coef.round(6).tolist(), result.predict([[0.5, 9.0]]).tolist()
    ([1.0, 0.0], ['yes'])
    """

    _result_type = SVMResult
    _blocks: RowBlocks | None = None
    #: Of blocks: the classes' weights, and the least weight.
    _weighing: list[Any]
    _loss: Loss = "hinge"
    _fit_intercept = True
    _factors: Vector | None = None

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        *,
        C: float | None = None,
        R: float | None = None,
        sample_weight: ArrayLike | None = None,
        loss: Loss = "hinge",
        fit_intercept: bool = True,
        penalty_factor: ArrayLike | None = None,
    ) -> None:
        if not isinstance(loss, str) or loss not in LOSSES:
            raise ValueError(f"loss must be 'hinge' or 'squared_hinge', got {loss!r}")
        self._loss = loss
        self._fit_intercept = as_flag(fit_intercept, "fit_intercept")
        if C is not None and R is not None:
            raise ValueError("give either C or R, not both")
        self._reduced_hulls = R is not None
        self._parameter = as_real(1 if C is None else C, "C") if R is None else as_real(R, "R")
        if is_dask(X):
            self._blocks, self._classes, *self._weighing = labelled_blocks(X, y, sample_weight)
            self._X = self._blocks.matrix
        else:
            self._read(X, y, sample_weight)
        features = self._X.shape[1], self._feature_names
        self._factors = for_each_feature(penalty_factor, "penalty_factor", *features)
        self._compile()

    def _read(self, X: Matrix, y: Any, sample_weight: Any) -> None:
        self._X, self._feature_names = as_matrix(X, "X"), names_of(X)
        y = beside_rows(X, y, "y")
        sample_weight = beside_rows(X, sample_weight, "sample_weight")
        rows = self._X.shape[0]
        if 0 in self._X.shape:
            raise ValueError(f"X is empty: its shape is {self._X.shape}")
        labels = as_labels(y, rows)
        self._classes = two_classes(labels)
        self._signs = signs_of(labels, self._classes)
        self._weights = None
        if sample_weight is not None:
            self._weights = as_vector(sample_weight, "sample_weight", rows, "rows in X").copy()

    def _each_block(self, function: Callable[..., Any]) -> list[Any]:
        """Call ``function(first_row, X, signs, weights)`` on each block. Data in memory is one."""
        if self._blocks is None:
            return [function(0, self._X, self._signs, self._weights)]
        return self._blocks.each(partial(_with_signs, function, self._classes))

    def _options(self) -> tuple[bool, Vector | None, bool]:
        return self._fit_intercept, self._factors, self._loss == "squared_hinge"

    def _compile(self) -> None:
        options = self._options()
        if self._blocks is not None:
            form = self._reduced_hulls, self._parameter, *self._weighing, *options
            rows = partial(rows_for_core, self._classes)
            self._compiled = compile_in_blocks(self._blocks, rows, _core.PartitionedSvm, *form)
            return
        arguments = self._signs, self._reduced_hulls, self._parameter, self._weights
        self._X, compiled = build_on(self._X, "X", lambda X: _core.Svm(X, *arguments))
        self._compiled = compiled.with_options(*options)

    def _parameters(self) -> dict[str, float]:
        return {"R" if self._reduced_hulls else "C": self._parameter}

    def _set_penalty(self, name: str, value: float) -> None:
        if name not in ("C", "R"):
            super()._set_penalty(name, value)
        self._reduced_hulls, self._parameter = name == "R", value
        if self._blocks is None:
            self._compiled = self._compiled.with_form(self._reduced_hulls, value)
        else:
            self._compile()

    def _relabelled(self, positive: NDArray[np.bool_], weights: Vector | None) -> Self:
        """A problem on the same matrix, in memory, which is not checked again."""
        twin = copy.copy(self)
        twin._classes = np.array([False, True])
        twin._signs, twin._weights = signs_of(positive, twin._classes), weights
        twin._compiled = self._compiled.with_labels(twin._signs, weights)
        return twin

    def _with_factors(self, factors: Vector) -> Self:
        twin = copy.copy(self)
        twin._factors = factors
        if self._blocks is None:
            twin._compiled = self._compiled.with_options(*twin._options())
        else:
            twin._compile()
        return twin

    def _class_weights(self) -> list[float]:
        if self._blocks is not None:
            return list(self._weighing[0])
        sides = self._signs > 0, self._signs < 0
        return [
            float(np.count_nonzero(s) if self._weights is None else self._weights @ s)
            for s in sides
        ]

    def _caveat(self, result: SVMResult, request: Request) -> str | None:
        if self._reduced_hulls:
            return result._caveat()
        if self._is_provisional:
            return None
        return caveat_of({"": Solved.of(self, result)}, request, _REMEDIES)

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"classes": self._classes.copy(), "loss": self._loss}

    def _verify(self, result: SVMResult) -> bool:
        require(
            result.loss == self._loss,
            f"loss is {result.loss!r}, but the problem's is {self._loss!r}",
        )
        rows, features = self._X.shape
        x = multipliers_of(result, rows, self._classes)
        if self._reduced_hulls:
            hulls = Hulls(self._X.shape, self._parameter, self._blocks is None, self._each_block)
            return verify_hulls(hulls, x, result)
        penalties = np.ones(features) if self._factors is None else self._factors
        columns = penalties, np.full(features, -np.inf), np.full(features, np.inf)
        limits = partial(hinge_rows, self._parameter)
        program = Program(
            self._X.shape,
            *columns,
            self._fit_intercept,
            self._each_block,
            limits,
            self._loss == "squared_hinge",
        )
        return verify_hinge(program, x, result)

    def _constants(self) -> Constants:
        refuse_dask(self._X, "X")
        if not self._reduced_hulls:
            remedy = "; give R" if self._loss == "hinge" else ", which has no loss='squared_hinge'"
            raise ValueError(f"guarantee needs the R form of the SVM{remedy}")
        weights = np.ones(len(self._signs)) if self._weights is None else self._weights
        classes = [(self._signs == sign) & (weights > 0) for sign in (1, -1)]
        # The reduced hulls lie within the full ones, whose diameters take only a pass.
        diameter = sum(column_ranges(self._X, members).max() for members in classes)
        # A subproblem's answer has the examples that fill each class's caps, and one more for each
        # binding feature after the first.
        box = sum(
            int(np.searchsorted(np.sort(weights[m]).cumsum(), self._parameter)) + 1 for m in classes
        )
        most, features = int(np.count_nonzero(weights)), self._X.shape[1]
        return Constants(
            1, 2 * diameter**2, lambda steps: min(most, box + steps * (box + features - 1))
        )

    def __repr__(self) -> str:
        rows, columns = self._X.shape
        form = f"{'R' if self._reduced_hulls else 'C'}={self._parameter:g}"
        loss = "" if self._loss == "hinge" else f", loss={self._loss!r}"
        return f"L1SVM({rows} x {columns}, {form}{loss})"


def _with_signs(
    function: Callable[..., Any],
    classes: NDArray[Any],
    first: int,
    X: Matrix,
    labels: Any,
    weights: Any,
) -> Any:
    return function(first, X, signs_of(labels, classes), weights)
