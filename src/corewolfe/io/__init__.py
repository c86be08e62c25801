"""File readers."""

from corewolfe.io._svmlight import read_svmlight

__all__ = ["read_svmlight"]
