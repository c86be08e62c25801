"""Quantile regression's certificate, as that of the piecewise program."""

from typing import Any

import numpy as np

from corewolfe._base.proof import finite_array, require
from corewolfe._data.arrays import Vector
from corewolfe._piecewise.verify import Claim, Program, verify_program
from corewolfe._quantile.result import QuantileResult


def rows_of(
    quantile: float, total_weight: float, y: Any, weights: Any
) -> tuple[Vector, Vector, Vector]:
    given = np.ones(len(y)) if weights is None else np.asarray(weights, np.float64)
    shares = given / total_weight
    return np.asarray(y, np.float64), (quantile - 1) * shares, quantile * shares


def verify_quantile(program: Program, result: QuantileResult) -> bool:
    rows, features = program.shape
    coreset = np.asarray(result.coreset)
    require(np.isin(coreset, np.arange(rows)).all(), "the fit does not pass through the coreset")
    claim = Claim(
        finite_array(result.x, (features,), "x"),
        float(finite_array(result.intercept, (), "intercept")),
        finite_array(result.dual, (rows,), "dual"),
        coreset.astype(np.int64),
    )
    return verify_program(program, claim, result)
