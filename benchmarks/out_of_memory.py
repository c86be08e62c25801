"""Data larger than its cluster's memory, against the cost of one product on that cluster."""

import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import corewolfe as cw

from .timing import figure, peak_megabytes, row, table

_COLUMNS, _BLOCKS = 50, 100


@contextmanager
def recorded_passes() -> Iterator[list[int]]:
    """For each pass over the matrix, the bytes of the request and of the merged reply."""
    from corewolfe._dask.passes import BlockedProblem

    passes: list[int] = []
    run = BlockedProblem._run

    def recording(self: Any, blocks: Any, request: bytes, seconds: float) -> bytes | None:
        reply = run(self, blocks, request, seconds)
        passes.append(len(request) + len(reply or b""))
        return reply

    with mock.patch.object(BlockedProblem, "_run", recording):
        yield passes


@contextmanager
def loopback_cluster() -> Iterator[Any]:
    """The client of two worker processes, each with one thread and 1 GB."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit="1GB",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def _loopback_bytes() -> int:
    return int(Path("/proc/net/dev").read_text().split(" lo:")[1].split()[0])


def _labels(rows: int) -> Any:
    return np.resize(np.int8([1, -1]), rows)


def _write_block(file: Path, rows: int, seed: int) -> None:
    X = np.random.default_rng(seed).standard_normal((rows, _COLUMNS))
    X[:, :5] += 1.5 * _labels(rows)[:, None]
    np.save(file, X)


def planted_on_disk(folder: str, rows: int) -> tuple[Any, Any]:
    """As `datasets.planted`, with a file for each block, which every pass reads anew."""
    import dask
    import dask.array as da

    size = rows // _BLOCKS
    files = [Path(folder, f"{rows}-{k}.npy") for k in range(_BLOCKS)]
    dask.compute(*(dask.delayed(_write_block)(file, size, k) for k, file in enumerate(files)))
    blocks = [
        da.from_delayed(dask.delayed(np.load)(file), (size, _COLUMNS), float) for file in files
    ]
    labels = da.from_delayed(dask.delayed(_labels)(size), (size,), np.int8)
    return da.concatenate(blocks), da.concatenate([labels] * _BLOCKS)


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def _measure(name: str, X: Any, build: Callable[[], Any]) -> None:
    product = min(_timed((X @ np.ones(_COLUMNS)).compute)[0] for _ in range(3))

    def solve() -> tuple[Any, cw.Result]:
        problem = build()
        return problem, cw.solve(problem)

    before = _loopback_bytes()
    with recorded_passes() as passes:
        peak, (seconds, (problem, result)) = peak_megabytes(partial(_timed, solve))
    sent = _loopback_bytes() - before
    assert result.converged
    cw.verify(problem, result)
    figures = seconds, product, seconds / product, sent / len(passes) / 1e6, peak
    row(name, f"{X.nbytes / 1e9:g}", len(passes), *map(figure, figures))


def out_of_memory(options: Namespace) -> None:
    table(
        "problem", "GB", "passes", "s", "s for `X @ v`", "times that", "MB sent a pass",
        "client's peak MB",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder, loopback_cluster():
        for rows in (2_200_000, 22_000_000):
            X, y = planted_on_disk(folder, rows)
            _measure("SVM, C=1", X, partial(cw.L1SVM, X, y, C=1))
            _measure(f"SVM, R={rows // 1000}", X, partial(cw.L1SVM, X, y, R=rows // 1000))
            _measure("median", X, partial(cw.GeometricMedian, X))
