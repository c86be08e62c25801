"""Photographs, scribbles and masks, through Pillow."""

import io
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._cut.images import as_markers, is_scribbled, number_colours
from corewolfe._data.atomic import replacing
from corewolfe._data.source import FilePath
from corewolfe.io._pixels import Picture

#: Formats that keep a mask's numbers exactly.
MASK_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF"}


class Scribbles(NamedTuple):
    markers: NDArray[Any]
    #: RGB by label, for the labels that were drawn in a colour.
    colours: dict[int, tuple[int, ...]]


def size_of(grid: tuple[int, ...]) -> str:
    """Width first, as a viewer gives it."""
    return " x ".join(map(str, grid[::-1]))


def require_size(found: tuple[int, ...], grid: tuple[int, ...]) -> None:
    if found != grid:
        raise ValueError(f"it is {size_of(found) or 1} pixels, but the image is {size_of(grid)}")


def as_seen(image: NDArray[Any]) -> NDArray[Any]:
    """Opacity is one more channel, and a colour counts only as far as it shows."""
    if image.shape[-1] != 4:
        return image
    seen = image.astype(np.float32)
    seen[..., :3] *= seen[..., 3:] / np.iinfo(image.dtype).max
    return seen


def scribbles_on(picture: Picture, image: NDArray[Any], file: FilePath) -> Scribbles:
    colours = picture.pixels
    require_size(colours.shape[:-1], image.shape[:-1])
    colours = colours.repeat(3, axis=-1) if colours.shape[-1] == 1 else colours
    shift = 8 * (colours.dtype == np.uint16)
    numbers = _label_numbers(picture, colours, image, file)
    if numbers is None:
        markers, palette = number_colours(colours, image)
        return Scribbles(markers, dict(enumerate(map(tuple, (palette >> shift).tolist()), 1)))
    if picture.entries is None:
        return Scribbles(as_markers(numbers, image), {})
    used, firsts = np.unique(numbers, return_index=True)
    shown = map(tuple, colours.reshape(numbers.size, -1)[firsts, :3].tolist())
    return Scribbles(numbers, dict(zip(used.tolist(), shown, strict=True)))


def _label_numbers(
    picture: Picture, colours: NDArray[Any], image: NDArray[Any], file: FilePath
) -> NDArray[Any] | None:
    """A palette's entries or the greys themselves, if they are label numbers and not colours."""
    from scipy.ndimage import binary_dilation

    numbers = colours[..., 0] if picture.entries is None else picture.entries
    if picture.entries is None and (colours[..., :3] != colours[..., :1]).any():
        return None
    if colours.dtype not in (np.uint8, np.uint16):
        return numbers
    marked = is_scribbled(colours, image)
    on_zeros = 2 * np.count_nonzero(numbers) < numbers.size and colours.shape[-1] == 3
    if on_zeros or np.array_equal(marked, numbers != 0):
        return numbers
    sheet = np.unique(colours[~marked])
    if picture.pixels.shape[-1] > 1 or len(sheet) > 1:
        return None
    # A grey map may well label most of the image, and leave a band of 0 around its other labels.
    others = marked & (numbers != 0)
    rim = binary_dilation(others) & ~others
    if sheet[0] == np.iinfo(sheet.dtype).max and 2 * np.count_nonzero(numbers[rim]) >= rim.sum():
        return None
    if sheet[0] != 0 and 2 * np.count_nonzero(marked) < marked.size:
        warnings.warn(
            f"{file}: the grey {sheet[0]} covers most of it, and is taken for a label; "
            "if it is the sheet, make it black or transparent",
            stacklevel=1,
        )
    return numbers


def write_mask(file: FilePath, labels: NDArray[Any], colours: dict[int, tuple[int, ...]]) -> None:
    """The pixels' values are the labels. A palette makes them visible."""
    from PIL import Image

    if (largest := labels.max()) >= 2**16:
        raise ValueError(f"{file}: a mask cannot hold the label {largest}; write it as .npy")
    palette = (np.arange(256)[:, None] * [67, 157, 101] + [150, 110, 190]) % 256
    pages = []
    for plane in labels.reshape(-1, *labels.shape[-2:]):
        pages.append(Image.fromarray(plane.astype(np.uint8 if largest < 256 else np.uint16)))
    if largest < 256:
        for label, colour in colours.items():
            palette[label] = colour
        for page in pages:
            page.putpalette(palette.astype(np.uint8).tobytes())
    more = {"save_all": True, "append_images": pages[1:]} if len(pages) > 1 else {}
    # Pillow reads a TIFF back while it adds pages to it.
    pages[0].save(content := io.BytesIO(), MASK_FORMATS[Path(file).suffix.lower()], **more)
    with replacing(file) as stream:
        stream.write(content.getbuffer())
