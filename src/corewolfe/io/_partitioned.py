"""Many svmlight files as one Dask array."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.extras import needing
from corewolfe._data.source import FilePath
from corewolfe.io._svmlight import parse_svmlight


def read_svmlight_partitioned(
    files: FilePath | Iterable[FilePath], n_features: int | None = None, zero_based: bool = False
) -> tuple[Any, Any]:
    """Read many svmlight files lazily, as Dask arrays with a block for each file.

    Each file is parsed once now, on Dask's current scheduler, to check it and count its rows, and
    again whenever its block is needed. If the blocks fit in the workers' memory or on their disks,
    ``X, y = dask.persist(X, y)`` saves that.

    Parameters
    ----------
    files : paths, or one pattern such as ``"data/part-*.gz"``
        A pattern's matches are sorted by name. Every worker must see the files at the same paths.
    n_features, zero_based
        As for `read_svmlight`. By default the largest index in any file sets the width. A file
        with no examples is an empty block.

    Returns
    -------
    X : dask.array.Array, whose blocks are scipy.sparse.csr_matrix
    y : dask.array.Array

    Raises
    ------
    ValueError
        Naming the file, the line and the cause.
    """
    with needing("dask"):
        import dask
        import dask.array as da

    paths = _paths(files)
    shapes = dask.compute(*(dask.delayed(_measure)(path, n_features, zero_based) for path in paths))
    if not any(rows for rows, _ in shapes):
        raise ValueError(f"none of the {len(paths)} files holds any examples")
    width = max(columns for _, columns in shapes)
    blocks, labels = [], []
    for path, (rows, _) in zip(paths, shapes, strict=True):
        X, y = dask.delayed(_read, nout=2)(path, (rows, width), zero_based)
        blocks.append(da.from_delayed(X, (rows, width), meta=sp.csr_matrix((0, 0))))
        labels.append(da.from_delayed(y, (rows,), np.float64))
    return da.concatenate(blocks), da.concatenate(labels)


def _paths(files: FilePath | Iterable[FilePath]) -> list[str]:
    """They are absolute, since workers have working folders of their own."""
    if isinstance(files, str | os.PathLike):
        pattern = os.fspath(files)
        files = [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern))  # noqa: PTH207
        if not files:
            raise FileNotFoundError(f"no file matches {pattern}")
    paths = [str(Path(file).absolute()) for file in files]
    if not paths:
        raise ValueError("files is empty")
    return paths


def _measure(path: str, n_features: int | None, zero_based: bool) -> tuple[int, int]:
    rows, columns = parse_svmlight(path, n_features, zero_based)[0].shape
    return rows, columns


def _read(path: str, shape: tuple[int, int], zero_based: bool) -> tuple[Matrix, Vector]:
    X, y = parse_svmlight(path, shape[1] or None, zero_based)
    if X.shape != shape:
        raise ValueError(f"{path}: it has changed: it had {shape[0]} examples, and has {len(y)}")
    # Every release of Dask can slice and join this kind.
    return sp.csr_matrix(X), y
