"""Images for the multiway cut, as a graph, seeds and unary costs."""

from typing import Any

import numpy as np

from .. import datasets
from ..datasets import graph_of, public


def contrast_graph(image: Any, diagonals: bool = False, whole: bool = True) -> Any:
    """Weights from 1 to 1001 between the neighbours of an image or a volume, with colours last."""
    index = np.arange(image[..., 0].size, dtype=np.int32).reshape(image.shape[:-1])
    pairs = [(np.delete(index, -1, axis), np.delete(index, 0, axis)) for axis in range(index.ndim)]
    if diagonals:
        pairs += [(index[:-1, :-1], index[1:, 1:]), (index[:-1, 1:], index[1:, :-1])]
    edges = np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in pairs])
    colours = image.reshape(index.size, -1).astype(float)
    distances = np.square(colours[edges[:, 0]] - colours[edges[:, 1]]).sum(axis=1)
    weights = 1 + 1000 * np.exp(-2 * distances / distances.mean())
    return graph_of(edges, index.size, weights.round() if whole else weights)


def scribbled(name: str, *options: str) -> tuple[Any, Any]:
    """A public photograph and its markers. The option ``x10`` gives ten times the pixels."""
    from PIL import Image

    picture, scribbles = (Image.open(public(f"images/{name}{end}.png")) for end in ("", ".seeds"))
    for factor in (int(option[1:]) ** 0.5 for option in options if option.startswith("x")):
        size = round(picture.width * factor), round(picture.height * factor)
        picture = picture.resize(size, Image.Resampling.BICUBIC)
        scribbles = scribbles.resize(size, Image.Resampling.NEAREST)
    return np.asarray(picture.convert("RGB")), np.asarray(scribbles)


def costs_of_colours(image: Any, markers: Any) -> Any:
    """How unlike each label's scribbles each pixel is."""
    bins = image // 32 @ [64, 8, 1]
    counts = 1 + np.transpose(
        [np.bincount(bins[markers == label + 1], minlength=512) for label in range(markers.max())]
    )
    return -20 * np.log(counts / counts.sum(axis=0))[bins]


def photograph(name: str, *options: str) -> tuple[Any, Any, Any]:
    """A public photograph with its scribbles.

    The options are ``diagonals``, ``real`` weights, ``x10`` the pixels, and ``unary`` costs from
    the scribbles' colours in place of the scribbles.
    """
    image, markers = scribbled(name, *options)
    graph = contrast_graph(image, "diagonals" in options, "real" not in options)
    if "unary" not in options:
        return graph, markers.astype(np.int64).ravel() - 1, None
    unary = costs_of_colours(image, markers).reshape(markers.size, -1)
    return graph, None, unary if "real" in options else unary.round()


def colours(labels: int) -> tuple[Any, Any, Any]:
    """scikit-image's astronaut, whose pixels pay their distances to a few typical colours."""
    from scipy.cluster.vq import kmeans2
    from scipy.spatial.distance import cdist
    from skimage.data import astronaut

    pixels = astronaut().reshape(-1, 3).astype(float)
    palette = kmeans2(pixels[::37], labels, minit="++", rng=0)[0]
    return contrast_graph(astronaut()), None, (5 * cdist(pixels, palette)).round()


def stereo(labels: int) -> tuple[Any, Any, Any]:
    """scikit-image's motorcycle at half size, whose labels are disparities."""
    from skimage.data import stereo_motorcycle

    left, right = (image[::2, ::2].astype(float) for image in stereo_motorcycle()[:2])
    costs = [abs(left - np.roll(right, shift, 1)).sum(axis=2).ravel() for shift in range(labels)]
    return contrast_graph(left), None, 15 * np.minimum(np.stack(costs, axis=1), 60)


def volume(side: int) -> tuple[Any, Any, Any]:
    """Two noisy balls, with a line scribbled in each and one outside."""
    place = np.moveaxis(np.mgrid[:side, :side, :side] / side, 0, -1)
    truth = sum(
        k * (np.linalg.norm(place - at, axis=-1) < 0.25) for k, at in ((1, 0.35), (2, 0.66))
    )
    image = truth + np.random.default_rng(0).normal(0, 0.15, place.shape[:3])
    seeds = np.full(image.shape, -1)
    for label, at in enumerate((0.05, 0.35, 0.66)):
        middle, reach = round(at * side), side // 25
        seeds[middle - reach : middle + reach, middle - reach : middle + reach, middle] = label
    return contrast_graph(image[..., None]), seeds.ravel(), None


def cut(name: str) -> tuple[Any, Any, Any]:
    """One of the images here, or else one of the graphs."""
    kind, _, size = name.partition("-")
    if make := {"colours": colours, "stereo": stereo, "volume": volume}.get(kind):
        return make(int(size))
    if name.split()[0] in PHOTOGRAPHS:
        return photograph(*name.split())
    return datasets.cut(name)


PHOTOGRAPHS = [
    "bsds124084",
    "bsds69020",
    "voc2007_000464",
    "voc2008_003147",
    "voc2010_005258",
    "kea",
]
SUITE = [
    *PHOTOGRAPHS[2:],
    *("colours-12", "stereo-32", "grid-512", "cora", "pubmed", "email-Eu-core", "dblp-1000"),
]
GROWTH = [
    *("communities-10000x10", "communities-100000x10", "communities-10000x100"),
    *("bsds69020", "volume-128"),
]
