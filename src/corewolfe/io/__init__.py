"""File readers."""

from corewolfe.io._partitioned import read_svmlight_partitioned
from corewolfe.io._svmlight import read_svmlight

__all__ = ["read_svmlight", "read_svmlight_partitioned"]
