"""The geometric median."""

from corewolfe._median.batch import Medians, geometric_medians
from corewolfe._median.problem import GeometricMedian
from corewolfe._median.result import MedianResult

__all__ = ["GeometricMedian", "MedianResult", "Medians", "geometric_medians"]
