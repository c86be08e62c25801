"""File readers."""

import sys

from corewolfe._api.homes import make_home
from corewolfe.io._partitioned import read_svmlight_partitioned
from corewolfe.io._svmlight import read_svmlight

__all__ = ["read_svmlight", "read_svmlight_partitioned"]

make_home(sys.modules[__name__])
