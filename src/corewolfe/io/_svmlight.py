"""The svmlight (LIBSVM) text format."""

import os
from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from corewolfe import _core
from corewolfe._data.arrays import Matrix, Vector, as_integer
from corewolfe._data.source import FilePath, blaming, read_narrow_text


def read_svmlight(
    file: FilePath, n_features: int | None = None, zero_based: bool = False
) -> tuple[Matrix, Vector]:
    """Read lines of ``label index:value index:value ...``.

    Parameters
    ----------
    file : path
        Plain, or compressed with gzip, bzip2 or xz.
    n_features : int, optional
        The number of columns. By default the largest index in the file sets it.
    zero_based : bool
        Whether indices start at 0 instead of 1. This is never guessed.

    Returns
    -------
    X : scipy.sparse.csr_array
    y : numpy.ndarray

    Raises
    ------
    ValueError
        Naming the file, the line and the cause.
    """
    X, y = parse_svmlight(file, n_features, zero_based)
    if len(y) == 0:
        raise ValueError(f"{os.fspath(file)}: it holds no examples")
    return X, y


def parse_svmlight(
    file: FilePath, n_features: int | None, zero_based: bool
) -> tuple[Matrix, Vector]:
    """As `read_svmlight`, for a file that may hold no examples."""
    if not isinstance(zero_based, bool | np.bool_):
        raise TypeError(f"zero_based must be True or False, got {zero_based!r}")
    features = None if n_features is None else as_integer(n_features, "n_features")
    _core.SvmlightParser(features, bool(zero_based))  # A bad argument is not the file's fault.
    with blaming(os.fspath(file)):
        return parse_svmlight_text(read_narrow_text(file), features, bool(zero_based))


def parse_svmlight_text(
    chunks: Iterable[bytes], n_features: int | None, zero_based: bool
) -> tuple[Matrix, Vector]:
    parser = _core.SvmlightParser(n_features, zero_based)
    for chunk in chunks:
        parser.feed(chunk)
    labels, values, columns, starts, width = parser.finish()
    index_type = np.int32 if len(values) <= np.iinfo(np.int32).max else np.int64
    indices = columns.astype(index_type, copy=False), starts.astype(index_type, copy=False)
    return sp.csr_array((values, *indices), shape=(len(labels), width)), labels
