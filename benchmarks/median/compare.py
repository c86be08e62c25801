"""The median against the cost of reading its data."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..timing import best_time, row, table


def _median(points: Any, threads: int) -> cw.Result:
    return cw.solve(cw.GeometricMedian(points), threads=threads)


def median(options: Namespace) -> None:
    table(
        "points", "ms", "times `points @ v`", "coreset", "gain from two threads", "in `solve` alone"
    )
    for case in datasets.MEDIAN_SUITE:
        points = datasets.points(case)
        one, two = (best_time(partial(_median, points, threads), 7) for threads in (1, 2))
        assert one.value.converged
        product = best_time(partial(np.matmul, points, np.ones(points.shape[1])), 7)
        problem = cw.GeometricMedian(points)
        alone = [best_time(partial(cw.solve, problem, threads=threads), 7) for threads in (1, 2)]
        row(
            case,
            one,
            one.over(product),
            len(one.value.coreset),
            one.over(two),
            alone[0].over(alone[1]),
        )
