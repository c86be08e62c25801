"""One regression at several quantiles."""

import copy
from typing import Any

import numpy as np

from corewolfe._data.arrays import Vector, as_real, as_vector
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult


def as_quantiles(quantile: Any) -> Vector:
    """From a number or a list. The core checks their values."""
    if np.ndim(quantile) == 0:
        return np.array([as_real(quantile, "quantile")])
    if len(quantiles := as_vector(quantile, "quantile")) == 0:
        raise ValueError("quantile is an empty list")
    return quantiles.copy()


def at_quantile_of(problem: QuantileRegression, result: QuantileResult) -> QuantileRegression:
    """The problem that gave this result of a path."""
    if not (isinstance(problem, QuantileRegression) and isinstance(result, QuantileResult)):
        raise TypeError("give a QuantileRegression, with results of its own")
    twin = copy.copy(problem)
    twin._set_penalty("quantile", (problem._loss | (result.parameters or {}))["quantile"])
    return twin
