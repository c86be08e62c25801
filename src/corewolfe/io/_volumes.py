"""What `segment` reads and writes: pictures, and the arrays and pages of volumes."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._cut.images import as_markers, as_mask, as_pixels
from corewolfe._data.atomic import replacing
from corewolfe._data.numpy_files import parse_npy
from corewolfe._data.source import blaming, read_bytes, whole
from corewolfe.io._image import Scribbles, as_seen, require_size, scribbles_on, write_mask
from corewolfe.io._pixels import Picture, decode_picture


def read_segmentation(
    image_file: str, scribbles_file: str, mask_file: str | None
) -> tuple[NDArray[Any], Scribbles, NDArray[np.bool_] | None]:
    """The pixels with their channels last, their markers, and those that take part."""
    image, drawn = _read(image_file), _read(scribbles_file)
    with blaming(image_file):
        if isinstance(image, Picture):
            shown, pixels = image.pixels, as_seen(image.pixels)
        else:
            # Three axes are a volume, unless the scribbles are flat.
            axes = drawn.pixels.ndim - 1 if isinstance(drawn, Picture) else drawn.ndim
            shown = pixels = as_pixels(image, -1 if image.ndim > min(axes, 3) else None)
    with blaming(scribbles_file):
        if isinstance(drawn, Picture):
            scribbles = scribbles_on(drawn, shown, scribbles_file)
        else:
            if drawn.shape[:-1] != shown.shape[:-1]:  # Its last axis may hold colours.
                require_size(drawn.shape, shown.shape[:-1])
            scribbles = Scribbles(as_markers(drawn, shown), {})
        if not (scribbles.markers > 0).any():
            raise ValueError("nothing is scribbled on it")
    return pixels, scribbles, _read_mask(mask_file, pixels) if mask_file else None


def write_labels(file: str, labels: NDArray[Any], colours: dict[int, tuple[int, ...]]) -> None:
    if Path(file).suffix.lower() != ".npy":
        write_mask(file, labels, colours)
        return
    with replacing(file) as stream:
        np.save(stream, labels.astype(np.min_scalar_type(labels.max())))


def _read(file: str) -> Picture | NDArray[Any]:
    with blaming(file):
        content = whole(read_bytes(file))
        is_array = content.startswith(b"\x93NUMPY")
        return parse_npy(content) if is_array else decode_picture(content, file)


def _read_mask(file: str, pixels: NDArray[Any]) -> NDArray[np.bool_]:
    """In a picture, whatever is black or transparent is left out."""
    given = _read(file)
    with blaming(file):
        if isinstance(given, Picture):
            mask = np.asarray(as_mask(as_seen(given.pixels)[..., :3]).any(axis=-1))
        else:
            mask = as_mask(given)
        require_size(mask.shape, pixels.shape[:-1])
    return mask
