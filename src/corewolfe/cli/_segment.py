"""Segment a photograph from a few scribbles."""

import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from corewolfe._cut import MultiwayCut
from corewolfe._data.source import blaming
from corewolfe.cli._output import listing
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._image import MASK_FORMATS, as_seen, read_image, read_scribbles, write_mask
from corewolfe.io._reading import Note

EXAMPLE = "corewolfe segment photo.jpg scribbles.png --output mask.png"
ENDINGS = tuple(MASK_FORMATS)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("image", metavar="IMAGE", help="in grey or colour")
    parser.add_argument(
        "scribbles",
        metavar="SCRIBBLES",
        help="an image of the same size: label numbers with 0 for unmarked, or a colour a label",
    )
    parser.add_argument(
        "--connectivity", type=int, choices=(1, 2), default=1, help="2 joins diagonal neighbours"
    )
    add_solver_arguments(
        parser, "write the mask as .png or .tif, the result as .npz, or the regions' sizes as .csv"
    )


def run(arguments: Namespace) -> int:
    suffix = Path(arguments.output or "none.npz").suffix.lower()
    if suffix not in (endings := (*MASK_FORMATS, ".npz", ".csv", ".tsv", ".json")):
        raise ValueError(f"{arguments.output}: its name must end in {', '.join(endings)}")
    image = read_image(arguments.image)
    markers, colours = read_scribbles(arguments.scribbles, image)
    if not markers.any():
        raise ValueError(f"{arguments.scribbles}: nothing is scribbled on it")
    marked = (
        f"{np.count_nonzero(markers):,} pixels in {len(np.unique(markers[markers > 0]))} labels"
    )
    size = "{1} x {0} pixels with {2} channels".format(*image.shape)
    warnings.warn(f"{arguments.image}: {size}; {arguments.scribbles}: {marked}", Note, stacklevel=1)
    with blaming(arguments.image):
        problem = MultiwayCut.from_image(
            as_seen(image), markers, connectivity=arguments.connectivity, channel_axis=-1
        )
    result = run_solver(problem, arguments, default_tol=1e-4)
    if suffix in MASK_FORMATS:
        write_mask(arguments.output, result.labels, colours)
        arguments.output = None
    rows = list(
        zip(*(a.tolist() for a in np.unique(result.labels, return_counts=True)), strict=True)
    )
    named = [(f"{k} (#{bytes(colours[k]).hex()})" if k in colours else k, n) for k, n in rows]
    lines = listing("pixels with each label:", named)
    fields = {"cut": result.cut, "fractional": result.fractional}
    answer = Answer("pixels", ("label", "pixels"), rows, lines, fields, loads=False)
    return report(result, answer, arguments)
