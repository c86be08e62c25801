"""Cuts from images, from NetworkX graphs, and from the command line."""

import dataclasses
import itertools
import json
import pickle

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import corewolfe as cw
from tests.support import solve_quietly

COLOURS = np.array([[0, 0, 255], [0, 200, 0], [255, 0, 0]], np.uint8)


def scene():
    """An image of three regions, its true labels, and a scribble in each."""
    y, x = np.mgrid[:40, :60]
    truth = np.select([np.hypot(x - 15, y - 20) < 10, (x > 38) & (y > 12)], [2, 3], 1)
    shades = np.array([[60, 90, 60], [170, 80, 70], [90, 120, 190]])
    image = shades[truth - 1] + np.random.default_rng(0).integers(-8, 8, (*truth.shape, 3))
    markers = np.zeros_like(truth)
    markers[2:6, 5:55], markers[18:23, 11:19], markers[25:30, 44:55] = 1, 2, 3
    return image.astype(np.uint8), truth, markers


def painted(sheet, markers):
    sheet = sheet.copy()
    sheet[markers > 0, :3], sheet[markers > 0, 3:] = COLOURS[markers[markers > 0] - 1], 255
    return sheet


def segment(*arguments, **options):
    return solve_quietly(cw.MultiwayCut.from_image(*arguments, **options))


@pytest.mark.parametrize("connectivity", [1, 2])
def test_scribbles_give_the_regions(connectivity):
    image, truth, markers = scene()
    for pixels, axis in (
        (image, -1),
        (image.T.swapaxes(1, 2) / 255, 0),
        (image[..., 0] * 1e200, None),
    ):
        result = segment(pixels, 10 * markers, connectivity=connectivity, channel_axis=axis)
        assert np.array_equal(result.labels, 10 * truth)
        assert result.classes.tolist() == result.coreset.tolist() == [10, 20, 30]


@pytest.mark.parametrize("shape", [(3, 4), (1, 5), (2, 2), (2, 3, 4), (3, 1, 2)])
def test_weights_follow_the_stated_formula(shape):
    generator = np.random.default_rng(0)
    image = generator.random(shape)
    markers = generator.integers(1, 4, shape)
    for connectivity in range(1, len(shape) + 1):
        pairs = [
            (a, b, np.count_nonzero(step))
            for a, b in itertools.combinations(np.ndindex(shape), 2)
            if abs(step := np.subtract(a, b)).max() == 1 and np.count_nonzero(step) <= connectivity
        ]
        d = np.array([(image[a] - image[b]) ** 2 for a, b, _ in pairs])
        lengths = [(markers[a] != markers[b]) / np.sqrt(axes) for a, b, axes in pairs]
        result = segment(image, markers, strength=3, connectivity=connectivity)
        assert result.cut == pytest.approx(3 * (0.001 + np.exp(-2 * d / d.mean())) @ lengths)


@pytest.mark.parametrize("sheet", ["black", "white", "transparent", "copy"])
def test_scribbles_may_be_colours(sheet):
    image, truth, markers = scene()
    sheets = {"black": 0 * image, "white": 0 * image + 255, "copy": image}
    scribbles = painted(sheets.get(sheet, np.zeros((*truth.shape, 4), np.uint8)), markers)
    for pixels in (image, image / 255, image * np.uint16(257)):
        assert np.array_equal(segment(pixels, scribbles, channel_axis=-1).labels, truth)
    first = [np.moveaxis(array, -1, 0) for array in (image, scribbles)]
    assert np.array_equal(segment(*first, channel_axis=0).labels, truth)


def test_the_blends_of_a_soft_brush_are_unmarked():
    image, truth, markers = scene()
    scribbles = painted(0 * image, markers)
    scribbles[6, 5:55, 2] = np.arange(1, 51)
    with pytest.warns(UserWarning, match="3 solid ones remain"):
        problem = cw.MultiwayCut.from_image(image, scribbles, channel_axis=-1)
    assert np.array_equal(cw.solve(problem).labels, truth)


def test_unary_costs_count_from_one_and_results_can_be_reused(tmp_path):
    image, truth, _ = scene()
    unary = (truth[..., None] != [1, 2, 3, 4]) + np.random.default_rng(0).normal(
        0, 0.5, (40, 60, 4)
    )
    markers = np.zeros_like(truth)
    markers[0, 0] = 4
    problem = cw.MultiwayCut.from_image(image, markers, unary=unary, channel_axis=-1)
    result = cw.solve(problem)
    assert result.labels[0, 0] == 4
    assert (result.labels == truth).mean() > 0.99
    result.save(tmp_path / "result.npz")
    loaded, twin = cw.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(problem))
    cw.verify(twin, loaded)
    assert cw.solve(twin, warm_start=loaded).iterations == 0
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, labels=result.labels.T))
    assert np.array_equal(
        segment(image[..., 0], unary=unary, strength=0).labels, unary.argmin(-1) + 1
    )


def test_regions_are_drawn_over_an_image_or_a_volume():
    image, _, markers = scene()
    for pixels, marks in ((image[..., 0], markers), ([image[..., 0]] * 3, [markers] * 3)):
        problem = cw.MultiwayCut.from_image(pixels, marks)
        drawn = cw.plot.regions(problem, cw.solve(problem), Figure().add_subplot()).images[0]
        assert drawn.get_array().shape == image.shape
        assert len(np.unique(drawn.get_array()[markers > 0], axis=0)) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel_axis": None}, r"\(40, 60, 3\); if axis -1 holds colours, pass channel_axis=-1"),
        ({"channel_axis": 3}, "channel_axis is 3"),
        ({"markers": np.ones((60, 40))}, r"markers has shape \(60, 40\)"),
        ({"markers": np.full((40, 60), -2)}, r"0 where unmarked, .* pixel \(0, 0\) is -2"),
        ({"markers": np.zeros((40, 60))}, "no pixel is marked"),
        ({"markers": np.random.default_rng(0).random((40, 60, 3))}, "too many to be scribbles"),
        ({"image": np.full((40, 60, 3), np.nan)}, r"not finite at pixel \(0, 0\)"),
        ({"image": np.ones((40, 3))}, "two or three axes"),
        ({"unary": np.ones((2400, 3))}, "a cost for each pixel and label"),
        ({"unary": np.ones((40, 60, 2))}, "label 3, but unary has costs for only 2"),
        ({"unary": np.ones((40, 60, 3)) * [1, np.inf, 1]}, r"pixel \(18, 11\) may take"),
        ({"connectivity": 3}, "connectivity must be from 1 to 2"),
        ({"strength": -1}, "strength must be"),
    ],
)
def test_a_bad_image_is_named(changes, message):
    image, _, markers = scene()
    with pytest.raises(ValueError, match=message):
        cw.MultiwayCut.from_image(
            **{"image": image, "markers": markers, "channel_axis": -1} | changes
        )


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
@pytest.mark.parametrize("labels", [("left", "right"), (7, 3), (-1, (1, "a"))])
def test_networkx_matches_its_own_minimum_cut(kind, labels, tmp_path):
    whole = nx.grid_2d_graph(5, 6)
    nx.set_edge_attributes(whole, {e: 1.0 + k * 7 % 5 for k, e in enumerate(whole.edges)}, "flow")
    G = kind()
    for u, v, weight in whole.edges(data="flow"):
        G.add_edge(u, v, flow=weight / 2)
        G.add_edge(v, u, flow=weight if kind is nx.Graph else weight / 2)
    problem = cw.MultiwayCut.from_networkx(G, {(1, 1): labels[0], (3, 4): labels[1]}, weight="flow")
    result = solve_quietly(problem)
    side = [node for node in G if result.assignment[node] == labels[0]]
    assert set(result.assignment.values()) == set(labels)
    assert result.cut == nx.cut_size(whole, side, weight="flow")
    assert result.cut == nx.minimum_cut_value(whole, (1, 1), (3, 4), capacity="flow")
    result.save(tmp_path / "result.npz")
    assert cw.load(tmp_path / "result.npz").assignment == result.assignment
    forged = dataclasses.replace(result, assignment=result.assignment | {(1, 1): labels[1]})
    with pytest.raises(cw.VerificationError, match="assignment"):
        cw.verify(problem, forged)


def test_a_graph_or_a_dict_is_shown_the_way_in():
    G = nx.path_graph(3)
    for arguments in ((G, [0, -1, 1]), (nx.to_dict_of_lists(G), None), (np.eye(3), {0: "a"})):
        with pytest.raises(TypeError, match="from_networkx"):
            cw.MultiwayCut(*arguments)
    with pytest.raises(ValueError, match="node 9, which is not in G"):
        cw.MultiwayCut.from_networkx(G, {9: "a"})
    G.add_edge(0, 1, weight="heavy")
    with pytest.raises(ValueError, match="from 0 to 1 has weight='heavy'"):
        cw.MultiwayCut.from_networkx(G, {0: "a"})


@pytest.mark.parametrize("style", ["numbers", "grey as colour", "colours", "palette"])
def test_the_command_writes_a_mask(run, style):
    image, truth, markers = scene()
    numbers, colours = (
        Image.fromarray(markers.astype(np.uint8)),
        Image.fromarray(painted(image, markers)),
    )
    palette = numbers.copy()
    palette.putpalette(bytes(3) + COLOURS.tobytes())
    styles = {"numbers": numbers, "grey as colour": numbers.convert("RGB"), "colours": colours}
    styles.get(style, palette).save("scribbles.png")
    Image.fromarray(image).save("image.png")
    status, out, _ = run("segment image.png scribbles.png --output mask.png --json")
    assert status == 0
    assert json.loads(out)["pixels"]["2"] == (truth == 2).sum()
    with Image.open("mask.png") as mask:
        assert np.array_equal(mask, truth)
        if style in ("colours", "palette"):
            assert np.array_equal(mask.convert("RGB"), COLOURS[truth - 1])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("image.png small.png", "small.png: it is 30 x 40 pixels, but the image is 60 x 40"),
        ("image.png blank.png", "nothing is scribbled"),
        ("text.png blank.png", "text.png: it is not an image"),
        ("short.png blank.png", "short.png: the image is damaged"),
        ("image.png blank.png --output mask.jpg", "must end in .png"),
        ("image.png blank.png --output image.png", "also an input"),
    ],
)
def test_the_command_names_a_bad_file(run, tmp_path, command, message):
    Image.fromarray(scene()[0]).save("image.png")
    Image.new("L", (30, 40)).save("small.png")
    Image.new("L", (60, 40)).save("blank.png")
    short = (tmp_path / "image.png").read_bytes()[:900]
    status, _, err = run(f"segment {command}", text_png="a,b\n", short_png=short)
    assert status == 2
    assert message in err


def test_a_function_gives_the_weights_and_may_hide_an_edge():
    G = nx.Graph([(0, 1, {"km": 5}), (1, 2, {"km": 7}), (0, 2, {})])
    problem = cw.MultiwayCut.from_networkx(G, {0: 0, 2: 1}, weight=lambda u, v, d: d.get("km"))
    assert cw.solve(problem).cut == 5
    with pytest.raises(ValueError, match="from 0 to 1 has weight=-1"):
        cw.MultiwayCut.from_networkx(G, {0: 0}, weight=lambda *_: -1)


def test_an_attribute_that_no_edge_has_is_remarked():
    graph = nx.Graph([(0, 1, {"capacity": 3}), (1, 2, {"capacity": 2})])
    with pytest.warns(UserWarning, match="no edge has the attribute 'capcity'.*have capacity"):
        problem = cw.MultiwayCut.from_networkx(graph, {0: "a", 2: "b"}, weight="capcity")
    assert cw.solve(problem).cut == 1


@pytest.mark.parametrize("colours", [[(255, 0, 0), (0, 0, 255)], [(200, 0, 0), (0, 128, 0)]])
def test_a_photograph_without_its_channel_axis_is_remarked(colours):
    image = np.random.default_rng(0).random((12, 12, 3))
    scribbles = np.zeros(image.shape, np.uint8)
    scribbles[:2], scribbles[-2:] = colours
    with pytest.warns(UserWarning, match="volume of 3 slices.*channel_axis=-1"):
        assert cw.solve(cw.MultiwayCut.from_image(image, scribbles)).labels.shape == image.shape


def test_a_thin_volume_with_one_label_is_told_of_that_too():
    volume = np.random.default_rng(0).random((12, 12, 3))
    markers = np.zeros(volume.shape, int)
    markers[:2] = 1
    with pytest.warns(UserWarning, match="otherwise, the scribbles have only label 1"):
        cw.solve(cw.MultiwayCut.from_image(volume, markers))
