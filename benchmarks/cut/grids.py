"""Whole calls from an image with two labels, beside PyMaxflow's on its grid."""

import re
import warnings
from argparse import Namespace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import corewolfe as cw

from ..timing import best_time, extra_memory, limited_time, row, table
from . import images


class Image(NamedTuple):
    #: With its channels last.
    pixels: Any
    markers: Any
    unary: Any = None
    connectivity: int = 1

    def problem(self) -> Any:
        options: Any = {"unary": self.unary, "connectivity": self.connectivity, "channel_axis": -1}
        return cw.MultiwayCut.from_image(self.pixels, self.markers, **options)


def photograph(name: str, *options: str) -> Image:
    """The options are those of `images.photograph`. Weights are never rounded."""
    pixels, markers = images.scribbled(name, *options)
    connectivity = 2 if "diagonals" in options else 1
    if "unary" not in options:
        return Image(pixels, markers, None, connectivity)
    return Image(pixels, None, images.costs_of_colours(pixels, markers) / 1000, connectivity)


def ball(size: str, seeds: str, noise: str) -> Image:
    """A ball in noise. Small seeds are a dab in it and one face, and large ones half the volume."""
    shape = [int(length) for length in size.split("x")]
    axes = np.ix_(*(np.linspace(-0.5, 0.5, length, dtype=np.float32) for length in shape))
    radius = np.sqrt(sum(axis**2 for axis in axes))
    pixels = np.random.default_rng(0).standard_normal(shape, np.float32) * np.float32(noise)
    pixels += radius < 0.3
    markers = np.zeros(shape, np.uint8)
    markers[radius < (0.2 if seeds == "large" else 0.05)] = 2
    markers[radius > 0.45 if seeds == "large" else 0] = 1
    return Image(pixels[..., None], markers)


def static(side: str) -> Image:
    """Nothing but noise, between two faces, which makes every path long."""
    markers = np.zeros((int(side),) * 3, np.uint8)
    markers[0], markers[-1] = 1, 2
    return Image(np.random.default_rng(0).random((*markers.shape, 1)), markers)


def image(name: str) -> Image:
    kind, *options = name.split()
    make: Any = {"ball": ball, "static": static}.get(kind, partial(photograph, kind))
    made: Image = make(*options)
    return made


def ours(case: Image) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return cw.solve(case.problem(), threads=1)


def boykov_kolmogorov(case: Image) -> float:
    """Weigh the edges in NumPy, cut them, read the labels, and return the cut."""
    import maxflow

    values, shape = case.pixels.astype(float), case.pixels.shape[:-1]
    steps = np.array(list(product((-1, 0, 1), repeat=len(shape))))[3 ** len(shape) // 2 + 1 :]
    steps = steps[abs(steps).sum(axis=1) <= case.connectivity]
    tails, heads = (
        [tuple(slice(int(s < 0), -1 if s > 0 else None) for s in sign * step) for step in steps]
        for sign in (1, -1)
    )
    differences = (values[a] - values[b] for a, b in zip(tails, heads, strict=True))
    squares = [np.einsum("...c,...c", difference, difference) for difference in differences]
    mean = sum(map(np.sum, squares)) / sum(map(np.size, squares))
    network = maxflow.GraphFloat(np.prod(shape), len(steps) * np.prod(shape))
    nodes = network.add_grid_nodes(shape)
    for step, tail, square in zip(steps, tails, squares, strict=True):
        weights, structure = np.zeros(shape), np.zeros((3,) * len(shape))
        weights[tail] = (0.001 + np.exp(square * (-2 / mean))) / np.linalg.norm(step)
        structure[tuple(step + 1)] = 1
        network.add_grid_edges(nodes, weights, structure, symmetric=True)
    if case.unary is None:
        network.add_grid_tedges(nodes, 1e3 * (case.markers == 2), 1e3 * (case.markers == 1))
    else:
        network.add_grid_tedges(nodes, case.unary[..., 0], case.unary[..., 1])
    cut = float(network.maxflow())
    network.get_grid_segments(nodes)
    return cut


def _bytes_a_pixel(case: Image) -> str:
    megabytes = float(extra_memory(partial(ours, case)).replace(",", ""))
    return f"{megabytes * 2**20 / case.pixels[..., 0].size:.0f}"


def against_pymaxflow(options: Namespace) -> None:
    table("photograph", "ms", "cut", "x PyMaxflow")
    for name in filter(partial(re.search, options.only), SMALL):
        case = image(name)
        us, peer = best_time(partial(ours, case)), best_time(partial(boykov_kolmogorov, case))
        assert us.value.converged
        assert np.isclose(us.value.cut, peer.value, rtol=1e-9)
        row(name, us, f"{us.value.cut:.2f}", peer.over(us))


def large(options: Namespace) -> None:
    table("image", "megapixels", "ms", "bytes a pixel", "x PyMaxflow")
    for name in filter(partial(re.search, options.only), LARGE):
        case = image(name)
        us = best_time(partial(ours, case))
        peer = limited_time(partial(boykov_kolmogorov, case), options.limit)
        assert us.value.converged
        assert not peer.finished or np.isclose(us.value.cut, peer.value, rtol=1e-9)
        row(name, f"{us.value.labels.size / 1e6:.1f}", us, _bytes_a_pixel(case), peer.over(us))


def growth(options: Namespace) -> None:
    table("image", "megapixels", "labels", "ms", "bytes a pixel")
    for name in filter(partial(re.search, options.only), GROWTH):
        case = image(name)
        us = best_time(partial(ours, case))
        assert us.value.converged
        sizes = f"{us.value.labels.size / 1e6:.2f}", len(us.value.classes)
        row(name, *sizes, us, _bytes_a_pixel(case))


SMALL = [
    f"{name} {options}".strip()
    for name in images.PHOTOGRAPHS[:2]
    for options in ("", "diagonals", "unary", "unary diagonals")
]
LARGE = [
    *(f"{name} x78" for name in images.PHOTOGRAPHS[:2]),
    "bsds69020 unary x78",
    *(f"ball 200x200x200 {seeds} {noise}" for seeds in ("small", "large") for noise in (0.15, 0.3)),
    "static 100",
]
GROWTH = [
    *(
        f"{name} {size}".strip()
        for name in ("bsds124084", "bsds69020", "kea")
        for size in ("", "x10")
    ),
    "ball 300x512x512 large 0.15",
]
