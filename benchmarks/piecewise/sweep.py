"""The automatic choice of engine beside each one forced, over a grid of shapes and penalties."""

import os
import re
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from typing import Any
from unittest import mock

import numpy as np

import corewolfe as cw

from ..timing import Timing, figure, row, table
from .designs import scattered

ENGINES = "simplex", "first_order", "interior"
_MOST_VALUES = 5_000_000


def _problems() -> Iterator[tuple[str, Any]]:
    grid = product((300, 3000, 30_000, 300_000), (10, 60, 300, 2000), (4, 30, None), (False, True))
    for rows, columns, each, tied in grid:
        if (each or 0) >= columns or rows * (each or columns) > _MOST_VALUES:
            continue
        X, y, _ = scattered(rows, columns, each or columns, tied)
        name = f"{rows} x {columns}, {each or 'all'} a row{', tied' * tied}"
        # Above this penalty, every coefficient is zero.
        highest = abs(X.T @ np.sign(y - y.mean())).max() / (2 * rows)
        for share in 0, 1e-3, 0.2:
            yield f"{name}, alpha {share}", cw.QuantileRegression(X, y, alpha=share * highest)
        for share in 1e-3, 0.2:
            C = 1 / (2 * share * highest * rows)
            yield f"{name}, hinge {share}", cw.L1SVM(X, y > y.mean(), C=C)


def _time(problem: Any, engine: str, limit: float) -> Timing:
    times: list[float] = []
    with mock.patch.dict(os.environ, COREWOLFE_ENGINE=engine):
        while len(times) < 3 and sum(times) < 0.1:
            start = time.perf_counter()
            result = cw.solve(problem, threads=1, time_limit=limit)
            times.append(time.perf_counter() - start)
            if not result.converged:
                return Timing(limit, finished=False)
    return Timing(min(times))


def sweep(options: Namespace) -> None:
    """A forced engine is stopped once it is behind."""
    warnings.simplefilter("ignore", cw.ConvergenceWarning)
    table("case", "ms", *ENGINES, "over the best")
    ratios = {}
    for name, problem in _problems():
        if re.search(options.only, name):
            chosen = _time(problem, "", options.limit)
            forced = [_time(problem, engine, chosen.seconds) for engine in ENGINES]
            ratios[name] = chosen.seconds / min(timing.seconds for timing in forced)
            row(name, chosen, *forced, figure(ratios[name]))
    worst = max(ratios, key=ratios.__getitem__)
    print(f"\nThe worst of {len(ratios)} is {figure(ratios[worst])}, on {worst}.")
