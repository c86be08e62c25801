"""The svmlight (LIBSVM) text format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from corewolfe import _core
from corewolfe._data.arrays import Matrix, Vector, as_flag, as_integer
from corewolfe._data.source import FilePath, blaming, read_narrow_text

# A label and then nothing but pairs.
_EXAMPLE = re.compile(rb"([^\s,;:]++)((?:[ \t]++(?:qid|\d++):[^\s:,;]++)*+)")
_LABEL = re.compile(rb"[-+.\deE]+")
_SNIFFED_BYTES = 1 << 16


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


def looks_like_svmlight(start: bytes) -> bool:
    """Whether most of its first lines are examples. A time of day alone can look like one."""
    comments = re.match(rb"(?:\s*+#[^\r\n]*+)*+", start)
    first = comments.end() if comments else 0
    text = start[first : first + _SNIFFED_BYTES]
    if len(text) == _SNIFFED_BYTES:
        text = text.rsplit(None, 1)[0]  # Its last pair may be cut short.
    lines = [line.partition(b"#")[0].strip() for line in text.splitlines()] if b":" in text else []
    matches = [_EXAMPLE.fullmatch(line) for line in lines if line]
    paired = [match[1] for match in matches if match and match[2]]
    bare = sum(bool(match and not match[2] and _LABEL.fullmatch(match[0])) for match in matches)
    # A line that is only a number is an example with no features, if others have numbers too.
    examples = len(paired) + bare * any(map(_LABEL.fullmatch, paired))
    return bool(paired) and 2 * examples >= len(matches)


def parse_svmlight(
    file: FilePath, n_features: int | None, zero_based: bool
) -> tuple[Matrix, Vector]:
    """As `read_svmlight`, for a file that may hold no examples."""
    zero_based = as_flag(zero_based, "zero_based")
    features = None if n_features is None else as_integer(n_features, "n_features")
    _core.SvmlightParser(features, zero_based)  # A bad argument is not the file's fault.
    with blaming(os.fspath(file)):
        return parse_svmlight_text(read_narrow_text(file), features, zero_based)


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
