"""Sparse principal components."""

from corewolfe._pca.problem import SparsePCA
from corewolfe._pca.result import PCAResult

__all__ = ["PCAResult", "SparsePCA"]
