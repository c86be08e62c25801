"""Photographs, scribbles and masks, through Pillow."""

import io
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._cut.images import as_markers, number_colours
from corewolfe._data.atomic import replacing
from corewolfe._data.extras import needing
from corewolfe._data.source import FilePath, blaming, read_bytes

#: Formats that keep a mask's numbers exactly.
MASK_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF"}
_READ_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_GREY_MODES = ("1", "L", "I", "F", "I;16", "I;16B", "I;16L")


class Scribbles(NamedTuple):
    markers: NDArray[Any]
    #: RGB by label, for the labels that were drawn in a colour.
    colours: dict[int, tuple[int, ...]]


def _open(file: FilePath) -> Any:
    with needing("image"):
        from PIL import Image, ImageOps, UnidentifiedImageError

    content = b"".join(read_bytes(file))
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            picture = Image.open(io.BytesIO(content), formats=_READ_FORMATS)
        # A phone's JPEG may carry a preview or a depth map as a second frame.
        if picture.format != "MPO" and (frames := getattr(picture, "n_frames", 1)) > 1:
            raise ValueError(f"it has {frames} frames; MultiwayCut.from_image takes volumes")
        return ImageOps.exif_transpose(picture)
    except UnidentifiedImageError:
        raise ValueError(f"it is not an image in {', '.join(_READ_FORMATS)} format") from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise ValueError(f"it has over {Image.MAX_IMAGE_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"the image is damaged: {error}") from None


def read_image(file: FilePath) -> NDArray[Any]:
    """Rows by columns by one channel or three, upright as a viewer shows it."""
    with blaming(file):
        picture = _open(file)
        if picture.mode in _GREY_MODES:
            return np.asarray(picture)[..., None]
        return np.asarray(picture.convert("RGBA"))[..., :3]


def read_scribbles(file: FilePath, image: NDArray[Any]) -> Scribbles:
    with blaming(file):
        picture = _open(file)
        if picture.size != image.shape[1::-1]:
            raise ValueError(
                "it is {} x {} pixels, but the image is {} x {}".format(
                    *picture.size, *image.shape[1::-1]
                )
            )
        values = np.asarray(picture)
        if picture.mode in _GREY_MODES:
            return Scribbles(as_markers(values, image), {})
        colours = np.asarray(picture.convert("RGBA"))
        # A palette's indices are label numbers if the sheet is 0, and so is grey saved as colour.
        if picture.mode == "P" and 2 * np.count_nonzero(values) < values.size:
            used, firsts = np.unique(values, return_index=True)
            shown = map(tuple, colours.reshape(-1, 4)[firsts, :3].tolist())
            return Scribbles(values, dict(zip(used.tolist(), shown, strict=True)))
        grey = colours[..., 0]
        is_grey = (colours[..., :3] == grey[..., None]).all() and colours[..., 3].all()
        if is_grey and 2 * np.count_nonzero(grey) < grey.size:
            return Scribbles(grey, {})
        markers, palette = number_colours(colours, image)
        return Scribbles(markers, dict(enumerate(map(tuple, palette.tolist()), 1)))


def write_mask(file: FilePath, labels: NDArray[Any], colours: dict[int, tuple[int, ...]]) -> None:
    """The pixels' values are the labels. A palette makes them visible."""
    from PIL import Image

    if labels.max() < 256:
        picture = Image.fromarray(labels.astype(np.uint8))
        palette = (np.arange(256)[:, None] * [67, 157, 101] + [150, 110, 190]) % 256
        for label, colour in colours.items():
            palette[label] = colour
        picture.putpalette(palette.astype(np.uint8).tobytes())
    elif labels.max() < 2**16:
        picture = Image.fromarray(labels.astype(np.uint16))
    else:
        raise ValueError(f"{file}: a mask cannot hold the label {labels.max()}")
    with replacing(file) as stream:
        picture.save(stream, MASK_FORMATS[Path(file).suffix.lower()])
