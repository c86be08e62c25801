"""Decodes an image of any mode to one array, with all its bits and its transparency."""

import io
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._data.extras import needing
from corewolfe._data.memory import require_memory
from corewolfe._data.source import FilePath

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_GREY_MODES = ("L", "I", "F", "I;16", "I;16B", "I;16L")
# Pillow keeps one byte of each 16-bit colour. Told the other byte order, it keeps the other one.
_OTHER_ORDER = {"16B": "16L", "16L": "16B", "16N": "16B" if sys.byteorder == "little" else "16L"}
_BITS_PER_SAMPLE, _PLANAR_CONFIGURATION = 258, 284


class Picture(NamedTuple):
    #: Pages if any, by rows by columns, by grey or RGB, or by RGBA if some pixel is not opaque.
    pixels: NDArray[Any]
    #: Each pixel's entry in the palette, if there is one.
    entries: NDArray[Any] | None


def decode_picture(content: bytes, file: FilePath) -> Picture:
    """The pages of a TIFF are the planes of a volume."""
    with needing("image"):
        from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            picture = _open(content)
            # A phone's JPEG may carry a preview or a depth map as a second frame.
            frames = 1 if picture.format == "MPO" else getattr(picture, "n_frames", 1)
        if frames > 1 and picture.format != "TIFF":
            raise ValueError(f"it has {frames} frames; save a volume as TIFF or .npy")
        return _decode(picture, content, file) if frames == 1 else _stacked(picture, content, file)
    except UnidentifiedImageError:
        raise ValueError(f"it is not an image in {', '.join(_FORMATS)} format") from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise ValueError(f"it has over {Image.MAX_IMAGE_PIXELS:,} pixels") from None
    except KeyError as error:
        raise ValueError(f"the image is damaged, or has the unknown setting {error}") from None
    except (OSError, SyntaxError, EOFError, TypeError) as error:
        raise ValueError(f"the image is damaged: {error}") from None


def _stacked(picture: Any, content: bytes, file: FilePath) -> Picture:
    size, mode, frames = picture.size, picture.mode, picture.n_frames
    require_memory(8 * frames * size[0] * size[1], f"its {frames:,} pages")
    pages = []
    for frame in range(frames):
        _turn_to(picture, frame)
        if (picture.size, picture.mode) != (size, mode):
            raise ValueError(f"its page {frame + 1} differs from the first in size or in kind")
        pages.append(_decode(picture, content, file))
    # Whether a page is wholly opaque must not decide how many channels it has.
    if any(page.pixels.shape[-1] == 4 for page in pages):
        pages = [page._replace(pixels=_as_rgba(page.pixels)) for page in pages]
    entries = [page.entries for page in pages if page.entries is not None]
    return Picture(
        np.stack([page.pixels for page in pages]), np.stack(entries) if entries else None
    )


def _turn_to(picture: Any, frame: int) -> None:
    """Where a page's directory is cut short, Pillow only warns, and takes it for the last."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Corrupt EXIF|Truncated File Read", UserWarning)
        try:
            picture.seek(frame)
        except UserWarning:
            raise EOFError(f"it is truncated at page {frame + 1}") from None


def _as_rgba(pixels: NDArray[Any]) -> NDArray[Any]:
    whole = np.full((*pixels.shape[:2], 4), np.iinfo(pixels.dtype).max, pixels.dtype)
    whole[..., : max(3, pixels.shape[-1])] = pixels
    return whole


def _open(content: bytes) -> Any:
    from PIL import Image

    return Image.open(io.BytesIO(content), formats=_FORMATS)


def _upright(picture: Any) -> Any:
    from PIL import ImageOps

    return ImageOps.exif_transpose(picture)


def _decode(picture: Any, content: bytes, file: FilePath) -> Picture:
    clear = picture.info.get("transparency")
    if picture.mode in _GREY_MODES:
        grey = np.asarray(_upright(picture))[..., None]
        if picture.mode != "L" and picture.format in ("PNG", "PPM") and grey.dtype.kind != "f":
            grey = grey.astype(np.uint16)
        return Picture(_with_alpha(grey.astype(grey.dtype.newbyteorder("=")), clear), None)
    if _is_deep(picture):
        if (pixels := _deep_pixels(picture, content)) is not None:
            return Picture(_with_alpha(pixels, clear), None)
        warnings.warn(
            f"{file}: only the top 8 bits of its colours are read; a PNG would keep all 16",
            stacklevel=1,
        )
    picture = _upright(picture)
    entries = np.asarray(picture) if picture.mode == "P" else None
    pixels = _with_alpha(np.asarray(picture.convert("RGBA")), None)
    is_grey = picture.mode in ("1", "LA") and pixels.shape[-1] == 3
    if picture.mode == "1" and is_grey and 2 * np.count_nonzero(pixels) < pixels.size:
        pixels = pixels // 255
    return Picture(pixels[..., :1] if is_grey else pixels, entries)


def _with_alpha(pixels: NDArray[Any], clear: Any) -> NDArray[Any]:
    """`clear` is the one colour that is transparent, in a file that has no channel for that."""
    if pixels.shape[-1] < 4 and clear is not None:
        alpha = (pixels != clear).any(axis=-1) * np.iinfo(pixels.dtype).max
        colours = np.broadcast_to(pixels, (*alpha.shape, 3))
        return np.dstack([colours, alpha.astype(pixels.dtype)]) if not alpha.all() else pixels
    opaque = pixels.shape[-1] == 4 and pixels[..., 3].min() == np.iinfo(pixels.dtype).max
    return pixels[..., :3] if opaque else pixels


def _arguments_of(tile: Any) -> tuple[Any, ...]:
    """Those of its decoder. The first says how the bytes are laid out."""
    return tile[3] if isinstance(tile[3], tuple) else (tile[3],)


def _is_deep(picture: Any) -> bool:
    if picture.format == "TIFF":
        return bool(np.max(picture.tag_v2.get(_BITS_PER_SAMPLE, 1)) > 8)
    if picture.format == "PPM":
        decoder, _, _, arguments = picture.tile[0]
        return bool(picture.mode == "RGB" and decoder != "raw" and arguments[1] > 255)
    return bool(picture.format == "PNG" and ";16" in _arguments_of(picture.tile[0])[0])


def _deep_pixels(picture: Any, content: bytes) -> NDArray[Any] | None:
    decoder, _, offset, _ = picture.tile[0]
    if picture.format == "PPM":
        raw, shape = content[offset:], (picture.height, picture.width, 3)
        values = np.frombuffer(raw, ">u2", len(raw) // 2) if decoder == "ppm" else raw.split()
        if len(values) < np.prod(shape):
            raise EOFError("it is truncated")
        return np.array(values[: np.prod(shape)]).astype(np.uint16).reshape(shape)
    channels, _, order = _arguments_of(picture.tile[0])[0].partition(";")
    if channels == "LA":
        pairs = _read_as("RGBA", content).view(">u2").astype(np.uint16)
        return pairs[..., [0, 0, 0, 1]]
    planar = picture.format == "TIFF" and picture.tag_v2.get(_PLANAR_CONFIGURATION) == 2
    if channels not in ("RGB", "RGBX", "RGBA") or order not in _OTHER_ORDER or planar:
        return None
    high, low = (
        _read_as(f"{channels};{way}", content, picture.tell())
        for way in (order, _OTHER_ORDER[order])
    )
    return (high.astype(np.uint16) << 8 | low)[..., : 3 + (channels == "RGBA")]


def _read_as(layout: str, content: bytes, frame: int = 0) -> NDArray[np.uint8]:
    picture = _open(content)
    if frame:
        picture.seek(frame)
    for k, tile in enumerate(picture.tile):
        arguments = (layout, *tile[3][1:]) if isinstance(tile[3], tuple) else layout
        # Later versions of Pillow have a named tuple here.
        picture.tile[k] = getattr(type(tile), "_make", tuple)((*tile[:3], arguments))
    return np.array(_upright(picture))
