"""Masks, spacing and contrast, and the volumes that need them."""

import io
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
import tifffile
from PIL import Image

import corewolfe as cw
from tests.support import solve_quietly

Y, X = np.ogrid[-32:32, -32:32]
VESSEL, PADDING = np.hypot(X - 5, Y) < 8, np.hypot(X, Y) > 30
SCAN = np.where(
    PADDING, -2000, 40 + 200 * VESSEL + np.random.default_rng(0).normal(0, 15, VESSEL.shape)
)
MARKERS = 2 * (abs(np.hypot(X, Y) - 22) < 2)
MARKERS[31:33, 36:38] = 1
EXPECTED = np.where(PADDING, 0, 2 - VESSEL)


def segment(image=SCAN, markers=MARKERS, **options):
    problem = cw.MultiwayCut.from_image(image, markers, **options)
    result = cw.solve(problem)
    cw.verify(problem, result)
    return result


def test_padding_that_erases_the_organ_is_remarked_and_each_remedy_works():
    with pytest.warns(UserWarning, match="label 1 is hardly more than its seeds.*mask.*contrast"):
        segment()
    assert np.array_equal(segment(mask=~PADDING).labels, EXPECTED)
    assert np.array_equal(segment(markers=np.where(PADDING, -1, MARKERS)).labels, EXPECTED)
    assert np.array_equal(segment(contrast=2000).labels == 1, VESSEL)


def test_scribbles_of_one_label_are_remarked_and_a_thin_open_band_is_not():
    with pytest.warns(UserWarning, match="only label 2, so every pixel takes it"):
        segment(markers=2 * (MARKERS == 2))
    nearly_all = np.where(abs(np.hypot(X - 5, Y) - 8) < 1.5, 0, 2 - VESSEL)
    assert np.array_equal(segment(markers=nearly_all, mask=~PADDING).labels, EXPECTED)


@pytest.mark.parametrize("connectivity", [1, 2])
@pytest.mark.parametrize("with_costs", [False, True])
def test_a_mask_is_as_good_as_cropping_whatever_lies_outside(connectivity, with_costs):
    generator = np.random.default_rng(1)
    image, markers = (
        generator.random((7, 9, 3)),
        generator.choice(4, (7, 9), p=[0.7, 0.1, 0.1, 0.1]),
    )
    costs = generator.random((7, 9, 3)) if with_costs else None
    options = {"connectivity": connectivity, "channel_axis": -1}
    cropped = segment(image, markers, unary=costs, **options)

    def padded(array, value):
        return np.pad(array, [(2, 1), (0, 3), (0, 0)][: array.ndim], constant_values=value)

    problem = cw.MultiwayCut.from_image(
        padded(image, np.nan),
        padded(markers, 9),
        unary=padded(costs, np.nan) if with_costs else None,
        mask=padded(np.ones((7, 9), bool), False),
        **options,
    )
    result = solve_quietly(pickle.loads(pickle.dumps(problem)))
    assert np.array_equal(result.labels, padded(cropped.labels, 0))
    assert result.cut == pytest.approx(cropped.cut)
    assert np.array_equal(result.classes, [1, 2, 3])
    assert solve_quietly(problem, warm_start=result).cut == pytest.approx(result.cut)
    with pytest.raises(cw.VerificationError, match="not 0 at a pixel that is left out"):
        cw.verify(problem, replace(result, labels=np.maximum(result.labels, 1)))
    assert np.isfinite(cw.plot.regions(problem, result).images[0].get_array()).all()


def test_the_weights_are_the_documented_ones():
    markers = np.array([[1, 1], [2, 2]])
    result = solve_quietly(
        cw.MultiwayCut.from_image(
            [[0, 0], [3, 3]], markers, strength=7, connectivity=2, spacing=(4, 3), contrast=6
        )
    )
    assert result.cut == pytest.approx(7 * (0.001 + np.exp(-2 * 9 / 6)) * (2 / 4 + 2 / 5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mask": PADDING[1:]}, r"mask has shape \(63, 64\)"),
        ({"mask": np.zeros(SCAN.shape)}, "leave no pixel"),
        ({"mask": MARKERS == 0}, "no pixel that takes part is marked"),
        ({"mask": SCAN * np.nan}, "mask must be true where"),
        (
            {"image": np.where(VESSEL, np.nan, SCAN), "mask": ~PADDING},
            r"not finite at pixel \(25, 34\)",
        ),
        ({"spacing": (1, 1, 1)}, "spacing has 3 entries, but there are 2 axes"),
        ({"spacing": (1, 0)}, "spacing must be positive"),
        ({"contrast": 0}, "contrast must be positive"),
        ({"contrast": "high"}, "contrast must be a number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        segment(**options)


@pytest.mark.parametrize("scale", [1e-9, 1e9, 1e15])
@pytest.mark.parametrize("labels", [2, 4])
@pytest.mark.sweep
def test_a_warm_start_may_have_had_far_heavier_or_lighter_edges(scale, labels):
    for seed in range(30):
        generator = np.random.default_rng(seed)
        pattern = np.triu(generator.random((9, 9)) < 0.6, 1)
        seeds = np.r_[np.arange(labels), np.full(9 - labels, -1)]
        earlier, later = (sp.csr_array(k * generator.random((9, 9)) * pattern) for k in (scale, 1))
        start = cw.solve(cw.MultiwayCut(earlier + earlier.T, generator.permutation(seeds)))
        problem = cw.MultiwayCut(later + later.T, seeds)
        warm = solve_quietly(problem, warm_start=start)
        assert warm.objective == pytest.approx(cw.solve(problem).objective, rel=2e-4)


def as_file(array, kind, **options):
    stream = io.BytesIO()
    if kind == "npy":
        np.save(stream, array)
    else:
        colour = "rgb" if array.ndim == 4 else "minisblack"
        tifffile.imwrite(stream, array, photometric=colour, **options)
    return stream.getvalue()


def thick(plane):
    return np.repeat(plane[None], 5, axis=0)


SCRIBBLED_VOLUME = thick(MARKERS).astype(np.uint8)
IN_COLOUR = np.array([[0, 0, 0, 0], [0, 0, 255, 255], [255, 0, 0, 255]], np.uint8)[SCRIBBLED_VOLUME]


@pytest.mark.parametrize(
    ("image", "scribbles"),
    [
        (as_file(thick(SCAN), "npy"), as_file(SCRIBBLED_VOLUME, "npy")),
        (as_file(thick(SCAN).astype(np.int16), "tif"), as_file(SCRIBBLED_VOLUME, "tif")),
        (
            as_file(thick(SCAN).astype(np.float32), "tif", compression="zlib"),
            as_file(IN_COLOUR, "tif"),
        ),
        (
            as_file(thick(np.dstack([SCAN + 2000] * 3)).astype(np.uint16), "tif"),
            as_file(SCRIBBLED_VOLUME, "npy"),
        ),
        (as_file(thick(np.dstack([SCAN, -SCAN])), "npy"), as_file(SCRIBBLED_VOLUME, "tif")),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("kind", ["npy", "tif"])
def test_the_command_segments_a_volume(run, image, scribbles, kind):
    mask = as_file(thick(255 * ~PADDING).astype(np.uint8), kind)
    command = (
        f"segment v.dat s.dat --mask m.dat --spacing 2.5,1,1 --connectivity 3 --output o.{kind}"
    )
    status, _, err = run(command, v_dat=image, s_dat=scribbles, m_dat=mask)
    assert (status, "warning" in err) == (0, False)
    assert "64 x 64 x 5 pixels" in err
    assert np.array_equal(
        (np.load if kind == "npy" else tifffile.imread)(f"o.{kind}"), thick(EXPECTED)
    )


def test_the_command_takes_a_flat_array_with_channels_and_a_contrast(run):
    Image.fromarray(MARKERS.astype(np.uint8)).save(stream := io.BytesIO(), "PNG")
    files = {"i_npy": as_file(np.dstack([SCAN, 0 * SCAN]), "npy"), "s_png": stream.getvalue()}
    assert "hardly more than its seeds" in run("segment i.npy s.png", **files)[2]
    answer = json.loads(run("segment i.npy s.png --contrast 2000 --json")[1])
    assert answer["pixels"]["1"] == VESSEL.sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("s.npy --output o.png", "a volume's labels need .tif or .npy"),
        ("s.npy --spacing 1,x", "not a list of numbers"),
        ("s.npy --spacing 1,1", "spacing has 2 entries"),
        ("s.npy --mask flat.tif", "flat.tif: it is 64 x 64 pixels, but the image is 64 x 64 x 5"),
        ("uneven.tif", "uneven.tif: its page 2 differs from the first"),
    ],
)
def test_the_command_names_what_does_not_fit(run, options, message):
    with tifffile.TiffWriter(uneven := io.BytesIO()) as writer:
        writer.write(SCRIBBLED_VOLUME[0])
        writer.write(SCRIBBLED_VOLUME[0, ::2])
    status, _, err = run(
        f"segment v.npy {options}",
        v_npy=as_file(thick(SCAN), "npy"),
        s_npy=as_file(SCRIBBLED_VOLUME, "npy"),
        flat_tif=as_file(SCRIBBLED_VOLUME[0], "tif"),
        uneven_tif=uneven.getvalue(),
    )
    assert (status, err.count("\n")) == (2, 1)
    assert message in err


def as_pages(volume, **options):
    first, *others = map(Image.fromarray, volume)
    first.save(stream := io.BytesIO(), "TIFF", save_all=True, append_images=others, **options)
    return stream.getvalue()


def test_a_volume_that_is_cut_short_is_not_taken_for_fewer_pages(run):
    whole = as_pages(SCRIBBLED_VOLUME, compression="tiff_adobe_deflate")
    with tifffile.TiffFile(io.BytesIO(whole)) as file:
        third = file.pages[2]
        # Its directory lacks only the link to the next page.
        end = third.offset + 2 + 12 * len(third.tags)
    status, _, err = run("segment v.tif v.tif", v_tif=whole[:end])
    assert (status, err.count("\n")) == (2, 1)
    assert "v.tif: the image is damaged: it is truncated at page 3" in err


def test_a_later_page_with_an_unknown_compression_is_bad_input(run):
    content = bytearray(as_pages(SCRIBBLED_VOLUME))
    with tifffile.TiffFile(io.BytesIO(content)) as file:
        content[file.pages[1].tags["Compression"].valueoffset] = 77
    status, _, err = run("segment v.tif v.tif", v_tif=bytes(content))
    assert (status, err.count("\n")) == (2, 1)
    assert "v.tif: the image is damaged" in err


@pytest.mark.parametrize(
    "mask",
    [
        as_file(np.where(PADDING, np.nan, 1), "npy"),
        as_file(np.where(PADDING, np.nan, 1).astype(np.float32), "tif"),
        as_file(np.where(PADDING, "0", "1"), "npy"),
    ],
    ids=["array", "picture", "text"],
)
def test_the_command_refuses_the_masks_that_the_library_does(run, mask):
    files = {"i_npy": as_file(SCAN, "npy"), "s_npy": as_file(MARKERS, "npy"), "m_npy": mask}
    status, _, err = run("segment i.npy s.npy --mask m.npy", **files)
    assert status == 2
    assert "m.npy: mask must be true where a pixel takes part" in err


def test_four_planes_of_label_numbers_are_not_the_colours_of_one(run):
    files = {"i_npy": as_file(SCAN, "npy"), "s_npy": as_file(SCRIBBLED_VOLUME[:4], "npy")}
    status, _, err = run("segment i.npy s.npy", **files)
    assert status == 2
    assert "s.npy: it is 64 x 64 x 4 pixels, but the image is 64 x 64" in err
