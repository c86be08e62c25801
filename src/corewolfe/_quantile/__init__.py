"""Quantile regression."""

from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult

__all__ = ["QuantileRegression", "QuantileResult"]
