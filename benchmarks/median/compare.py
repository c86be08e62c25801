"""The median against the cost of reading its data, and a median for each pixel against geomad."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..timing import best_time, default_threads, extra_memory, figure, row, table


def _median(points: Any, threads: int) -> cw.Result:
    with default_threads(threads):
        return cw.solve(cw.GeometricMedian(points))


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


def vectors(options: Namespace) -> None:
    table("float32 points", "ms", "times `points @ v`", "extra MB", "gain from two threads")
    for n, d, attackers in (30, 3_000_000, 0), (30, 3_000_000, 9), (100, 1_000_000, 30):
        points = datasets.model_updates(n, d, attackers)
        one, two = (best_time(partial(_median, points, threads)) for threads in (1, 2))
        assert one.value.converged
        product = best_time(partial(np.matmul, points, np.ones(d, points.dtype)))
        memory = extra_memory(partial(_median, points, 1))
        row(f"{n} x {d:,}, {attackers} far away", one, one.over(product), memory, one.over(two))


def pixels(options: Namespace) -> None:
    from geomad import nangeomedian_pcm

    table("pixels x dates", "ms", "x geomad", "geomad's worst excess", "extra MB", "output MB",
          "gain from two threads")  # fmt: skip
    for count, dates in (100_000, 40), (100_000, 423), (1_000_000, 40):
        stack = datasets.satellite(count, dates)
        points = stack.swapaxes(2, 3)
        one, two = (best_time(partial(cw.geometric_medians, points, threads=t)) for t in (1, 2))
        assert all(map(partial(np.array_equal, equal_nan=True), one.value, two.value))
        assert np.array_equal(one.value.converged, ~np.isnan(one.value.objective))
        peer = best_time(partial(nangeomedian_pcm, stack, num_threads=1), 1)
        # The first row of the image has every distinct pixel.
        distances = np.linalg.norm(points[0] - peer.value[0, :, None].astype(float), axis=-1)
        excess = np.nanmean(distances, axis=-1) / one.value.objective[0] - 1
        assert np.nanmin(excess) >= -1e-6
        memory = extra_memory(partial(cw.geometric_medians, points, threads=1))
        output = figure(sum(array.nbytes for array in one.value) / 2**20)
        row(f"{count:,} x {dates}", one, peer.over(one), f"{np.nanmax(excess):.1e}", memory, output,
            one.over(two))  # fmt: skip
