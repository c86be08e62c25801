"""Segment a photograph or a volume from a few scribbles."""

import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

import numpy as np

from corewolfe._cut import MultiwayCut
from corewolfe._data.source import blaming
from corewolfe.cli._output import listing
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._image import MASK_FORMATS, size_of
from corewolfe.io._reading import Note
from corewolfe.io._volumes import read_segmentation, write_labels

EXAMPLE = "corewolfe segment photo.jpg scribbles.png --output mask.png"
ENDINGS = (*MASK_FORMATS, ".npy")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "image", metavar="IMAGE", help="in grey or colour; a volume as a TIFF of pages or .npy"
    )
    parser.add_argument(
        "scribbles",
        metavar="SCRIBBLES",
        help="an image of the same size: label numbers with 0 for unmarked, or a colour a label",
    )
    parser.add_argument(
        "--connectivity",
        type=int,
        choices=(1, 2, 3),
        default=1,
        help="2 joins diagonal neighbours, and 3 the corners of voxels",
    )
    parser.add_argument(
        "--mask", metavar="FILE", help="an image that is 0 at the pixels to leave out"
    )
    parser.add_argument(
        "--spacing", type=_lengths, metavar="z,y,x", help="between pages if any, rows and columns"
    )
    parser.add_argument(
        "--contrast",
        type=float,
        metavar="c",
        help="a squared difference that makes an edge (default: the mean one)",
    )
    add_solver_arguments(
        parser,
        "write the labels as .png, .tif or .npy, the result as .npz, or the regions' sizes as .csv",
    )


def _lengths(text: str) -> list[float]:
    try:
        return [float(length) for length in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers, such as 2.5,1,1") from None


def run(arguments: Namespace) -> int:
    suffix = Path(arguments.output or "none.npz").suffix.lower()
    if suffix not in (endings := (*ENDINGS, ".npz", ".csv", ".tsv", ".json")):
        raise ValueError(f"{arguments.output}: its name must end in {', '.join(endings)}")
    pixels, (markers, colours), mask = read_segmentation(
        arguments.image, arguments.scribbles, arguments.mask
    )
    if markers.ndim == 3 and suffix == ".png":
        raise ValueError(f"{arguments.output}: a volume's labels need .tif or .npy")
    scribbled = markers[markers > 0]
    marked = f"{len(scribbled):,} pixels in {len(np.unique(scribbled))} labels"
    size = f"{size_of(markers.shape)} pixels with {pixels.shape[-1]} channels"
    warnings.warn(f"{arguments.image}: {size}; {arguments.scribbles}: {marked}", Note, stacklevel=1)
    options = {name: getattr(arguments, name) for name in ("connectivity", "spacing", "contrast")}
    with blaming(arguments.image):
        problem = MultiwayCut.from_image(pixels, markers, channel_axis=-1, mask=mask, **options)
    result = run_solver(problem, arguments, default_tol=1e-4)
    if suffix in ENDINGS:
        write_labels(arguments.output, result.labels, colours)
        arguments.output = None
    labels, sizes = np.unique(result.labels, return_counts=True)
    rows = list(zip(labels.tolist(), sizes.tolist(), strict=True))
    named = [(f"{k} (#{bytes(colours[k]).hex()})" if k in colours else k, n) for k, n in rows]
    lines = listing("pixels with each label:", named)
    fields = {"cut": result.cut, "fractional": result.fractional}
    answer = Answer("pixels", ("label", "pixels"), rows, lines, fields, loads=False)
    return report(result, answer, arguments)
