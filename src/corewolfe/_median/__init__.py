"""The geometric median."""

from corewolfe._median.problem import GeometricMedian
from corewolfe._median.result import MedianResult

__all__ = ["GeometricMedian", "MedianResult"]
