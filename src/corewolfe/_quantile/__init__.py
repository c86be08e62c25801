"""Quantile regression."""

from corewolfe._quantile.estimates import Inference
from corewolfe._quantile.inference import infer
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult

__all__ = ["Inference", "QuantileRegression", "QuantileResult", "infer"]
