"""A picture and its scribbles mean the same in every mode and at every depth."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from corewolfe.io._pixels import decode_picture

ROWS, COLUMNS = np.mgrid[:24, :30]
DISC = (ROWS - 12) ** 2 + (COLUMNS - 12) ** 2 < 49
MARKERS = np.zeros((24, 30), np.uint8)
MARKERS[:, -2:], MARKERS[11:14, 11:14] = 1, 2
GREY = np.where(DISC, 200, 40).astype(np.uint8)
DEEP = np.random.default_rng(0).integers(2**16, size=(5, 7, 4), dtype=np.uint16)


def read_image(file):
    return decode_picture(file.read_bytes(), file).pixels


def deep_png(pixels, extra=()):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    height, width, channels = pixels.shape
    head = struct.pack(">IIBBBBB", width, height, 16, (0, 4, 2, 6)[channels - 1], 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels))
    chunks = [(b"IHDR", head), *extra, (b"IDAT", rows), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*parts) for parts in chunks)


def tiff(pixels, **options):
    tifffile.imwrite(stream := io.BytesIO(), pixels, photometric="rgb", **options)
    return stream.getvalue()


def png(pixels, mode=None, **options):
    picture = Image.fromarray(np.asarray(pixels, np.uint8))
    if mode == "P":
        picture.putpalette(np.arange(256, dtype=np.uint8).repeat(3).tobytes())
    picture.convert(mode).save(stream := io.BytesIO(), "PNG", **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "channels"),
    [
        (deep_png(DEEP[..., :1]), [0]),
        (deep_png(DEEP[..., :2]), [0, 0, 0, 1]),
        (deep_png(DEEP[..., :3]), [0, 1, 2]),
        (deep_png(DEEP), [0, 1, 2, 3]),
        (tiff(DEEP[..., :3], rowsperstrip=2), [0, 1, 2]),
        (tiff(DEEP[..., :3], byteorder=">"), [0, 1, 2]),
        (tiff(DEEP[..., :3], byteorder=">", compression="zlib"), [0, 1, 2]),
        (tiff(DEEP, extrasamples=["unassalpha"], compression="zlib"), [0, 1, 2, 3]),
        (b"P6 7 5 65535\n" + DEEP[..., :3].astype(">u2").tobytes(), [0, 1, 2]),
        (b"P3 7 5 65535\n" + " ".join(map(str, DEEP[..., :3].flat)).encode(), [0, 1, 2]),
        (b"P5 7 5 65535\n" + DEEP[..., 0].astype(">u2").tobytes(), [0]),
    ],
    ids=lambda value: ascii(value[:4]),
)
def test_all_sixteen_bits_are_kept(tmp_path, content, channels):
    (tmp_path / "image").write_bytes(content)
    np.testing.assert_array_equal(read_image(tmp_path / "image"), DEEP[..., channels])


def test_bits_that_are_lost_get_a_warning(tmp_path):
    (tmp_path / "image").write_bytes(tiff(DEEP, extrasamples=["assocalpha"]))
    with pytest.warns(UserWarning, match="top 8 bits"):
        read_image(tmp_path / "image")


def segment(run, image, scribbles):
    status, _, err = run("segment i s --output mask.png", i=image, s=scribbles)
    assert status == 0, err
    with Image.open("mask.png") as mask:
        return np.asarray(mask), err


ON_WHITE = np.array([255, 0, 128])[MARKERS]
OPACITY = 255 * (MARKERS > 0)
NOISE = np.random.default_rng(0).integers(256, size=(24, 30))


@pytest.mark.parametrize(
    "scribbles",
    [
        *(png(ON_WHITE, mode) for mode in ("L", "LA", "P", "RGB", "RGBA")),
        *(png(ON_WHITE, mode, transparency=255) for mode in ("L", "P")),
        png(ON_WHITE, "RGB", transparency=(255, 255, 255)),
        png(np.dstack([np.where(MARKERS, ON_WHITE, NOISE), OPACITY])),
        png(np.where(MARKERS, ON_WHITE, GREY)),
        png(MARKERS, transparency=0),
        deep_png(257 * ON_WHITE[..., None]),
        deep_png(np.array([7, 0, 1])[MARKERS, None], [(b"tRNS", b"\0\7")]),
        deep_png(np.array([[9, 9, 9], [9, 9, 10], [9, 9, 11]])[MARKERS]),
    ],
    ids=lambda content: f"depth {content[24]}, type {content[25]}",
)
def test_scribbles_mean_the_same_in_every_mode(run, scribbles):
    mask, err = segment(run, png(GREY), scribbles)
    assert np.array_equal(mask, 1 + DISC)
    assert "warning" not in err


@pytest.mark.parametrize(
    "image",
    [
        png(np.dstack([0 * GREY, 255 * DISC])),
        png(np.dstack([np.where(DISC, 90, NOISE)] * 3 + [255 * DISC])),
        *(png(np.where(DISC, 0, 1), mode, transparency=1) for mode in "LP"),
    ],
    ids=lambda content: f"type {content[25]}",
)
def test_transparency_outlines_a_picture_and_hides_the_colours_under_it(run, image):
    assert np.array_equal(segment(run, image, png(MARKERS))[0], 1 + DISC)


def test_scribbles_may_lie_on_a_copy_of_a_transparent_picture(run):
    image = np.dstack([NOISE // 8] * 3 + [255 * DISC])
    copy = np.where(
        MARKERS[..., None], np.array([[0] * 4, [0, 255, 0, 255], [255] * 4])[MARKERS], image
    )
    assert np.array_equal(segment(run, png(image), png(copy))[0], 1 + DISC)


@pytest.mark.parametrize("outside", [1, 255])
def test_a_grey_that_covers_most_of_a_map_is_a_label_with_a_warning(run, outside):
    band = (ROWS - 12) ** 2 + (COLUMNS - 12) ** 2 < 81
    mask, err = segment(run, png(GREY), png(np.where(band, MARKERS, outside)))
    assert np.array_equal(mask, np.where(DISC, 2, outside))
    assert f"the grey {outside} covers most" in err
