"""Cuts on the grid itself, against the same problem as a graph, and their compact certificates."""

import copy
import pickle
import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_flow

import corewolfe as cw

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def graph_of(image, connectivity=1, strength=1.0, spacing=1.0, mask=None):
    """By the formula of the docs, for an image with its channels last."""
    shape = image.shape[:-1]
    places = np.array(list(product(*map(range, shape))))
    steps = places[:, None] - places
    near = (abs(steps).max(axis=2) == 1) & (abs(steps).sum(axis=2) <= connectivity)
    if mask is not None:
        near &= np.outer(mask, mask)
    tails, heads = np.nonzero(near)
    values = image.reshape(len(places), -1).astype(float)
    squares = np.square(values[tails] - values[heads]).sum(axis=1)
    mean = squares.mean() if squares.any() else 1
    lengths = np.linalg.norm(steps[tails, heads] * spacing, axis=1)
    weights = strength * (0.001 + np.exp(-2 * squares / mean)) / lengths
    return sp.csr_array((weights, (tails, heads)), near.shape)


def twins(seed):
    """An image's problem, and the same from its graph."""
    generator = np.random.default_rng(seed)
    shape = tuple(generator.integers(1, (12, 12) if seed % 2 else (6, 6, 6)))
    dtype = generator.choice(["u1", "i2", "f4", "f8", "i8"])
    image = (
        generator.random((*shape, generator.choice([1, 3]))) * generator.choice([3, 200])
    ).astype(dtype)
    labels = generator.integers(1, 6)
    markers = generator.integers(1, labels + 1, shape) * (generator.random(shape) < 0.2)
    mask = generator.random(shape) < generator.choice([0.7, 1])
    markers.flat[0], mask.flat[0] = labels, True
    options = {
        "connectivity": int(generator.integers(1, len(shape) + 1)),
        "strength": generator.choice([0, 0.3, 1, 1, 1e3, 1e12]),
        "spacing": generator.choice([1, 1, 2.5], len(shape)),
        "mask": mask,
    }
    unary = costs = None
    if seed % 3 == 0:
        unary = generator.normal(size=(*shape, labels))
        unary[(generator.random(shape) < 0.1) & (markers == 0), : labels // 2] = np.inf
        costs = np.where(mask[..., None], unary, 0).reshape(-1, labels)
    seeds = np.where(mask, markers, labels).ravel() - 1
    return (
        cw.MultiwayCut.from_image(image, markers, unary=unary, channel_axis=-1, **options),
        cw.MultiwayCut(graph_of(image, **options), seeds, unary=costs),
    )


def as_graph_sees(result, seeds):
    labels = np.where(result.labels.ravel() == 0, seeds, result.labels.ravel() - 1)
    return replace(result, labels=labels, classes=result.classes - 1, coreset=result.coreset - 1)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.sweep
def test_a_grid_has_the_optimum_of_its_graph_and_the_same_kind_of_proof(seed):
    grid, graph = twins(seed)
    expected = cw.solve(graph, tol=1e-6)
    slack = 1e-9 * abs(expected.objective) + 1e-12
    earlier = None
    for settings in {"time_limit": 0}, {"max_iter": 1}, {"tol": 1e-6}:
        result = cw.solve(grid, warm_start=earlier if seed % 4 < 2 else None, **settings)
        cw.verify(grid, result)
        assert result.bound <= expected.objective + slack
        assert result.objective >= expected.bound - slack
        cw.verify(graph, as_graph_sees(copy.copy(result), graph._seeds))
        earlier = result if seed % 2 else replace(result)
    assert result.converged or not expected.converged


@pytest.mark.parametrize("seed", [1, 2, 7, 10])
def test_algorithm_one_works_on_a_grid(seed):
    grid, graph = twins(seed)
    result = cw.solve(grid, cw.FrankWolfe(), max_iter=5)
    cw.verify(grid, result)
    assert result.bound <= cw.solve(graph).objective * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("wall", [5, 55])
def test_long_flows_across_noise_have_the_value_of_an_exact_method(wall):
    """They outlast the augmenting paths, with the smaller side first and last."""
    generator = np.random.default_rng(wall)
    index = np.arange(60 * 20 * 20).reshape(60, 20, 20)
    tails, heads = (
        np.concatenate([np.delete(index, end, axis).ravel() for axis in range(3)])
        for end in (-1, 0)
    )
    weights = generator.integers(1, np.where(tails // 400 == wall, 700, 1000))
    half = sp.coo_array((weights, (tails, heads)), (index.size,) * 2)
    seeds = np.r_[[0] * 400, [-1] * (index.size - 800), [1] * 400]
    problem = cw.MultiwayCut(half + half.T, seeds)
    cw.verify(problem, result := cw.solve(problem))
    ends = np.clip([tails, heads], 399, index.size - 400)
    merged = sp.csr_array((weights.astype(np.int32), tuple(ends)), half.shape)
    assert result.cut == maximum_flow(merged + merged.T, 399, index.size - 400).flow_value


def noise(labels, shape=(30, 40)):
    generator = np.random.default_rng(1)
    markers = generator.integers(1, labels + 1, shape) * (generator.random(shape) < 0.1)
    return cw.MultiwayCut.from_image(generator.random(shape), markers, contrast=1)


@pytest.mark.parametrize("labels", [2, 5])
def test_x_and_dual_are_built_only_when_they_are_read(labels, tmp_path):
    problem = noise(labels)
    result = cw.solve(problem)
    result.save(tmp_path / "cut.npz")
    for twin in cw.load(tmp_path / "cut.npz"), pickle.loads(pickle.dumps(result)):
        cw.verify(pickle.loads(pickle.dumps(problem)), twin)
        cw.solve(problem, warm_start=twin)
        assert not {"x", "dual"} & (vars(twin).keys())
        assert twin.x.shape == (1200, labels)
        assert twin.dual.shape == (2330, labels)
        assert (twin.x != copy.copy(result).x).nnz == (twin.dual != copy.copy(result).dual).nnz == 0
    assert not {"x", "dual"} & vars(result).keys()
    assert not hasattr(result, "duals")


def test_a_change_to_a_built_matrix_is_what_is_verified_and_saved(tmp_path):
    result = cw.solve(problem := noise(2))
    result.dual.data /= 2
    result.save(tmp_path / "cut.npz")
    for twin in result, cw.load(tmp_path / "cut.npz"):
        with pytest.raises(cw.VerificationError, match="proves only"):
            cw.verify(problem, twin)


def fractional():
    generator = np.random.default_rng(7)
    unary = generator.random((12, 12, 5)) + 9 * (generator.random((12, 12, 5)) < 0.5)
    return cw.MultiwayCut.from_image(np.zeros((12, 12)), unary=unary)


def test_split_pixels_are_kept_and_verified(tmp_path):
    cw.solve(problem := fractional()).save(tmp_path / "cut.npz")
    cw.verify(problem, result := cw.load(tmp_path / "cut.npz"))
    assert result.fractional
    assert result.x.nnz > 144
    cw.verify(problem, replace(result))
    assert cw.solve(problem, warm_start=result).iterations < result.iterations


FORGERIES = {
    "flows": [
        (lambda flows: flows / 2, "proves only"),
        (lambda flows: flows * 1.001, "spans more"),
        (lambda flows: flows + (flows == 0) * 1e-9, "other edges"),
        (lambda flows: np.where(flows > 0, np.nan, flows), "not finite"),
        (lambda flows: flows[:, :1], "do not fit"),
    ],
    "other_flows": [(lambda flows: flows * 9, "spans more"), (np.zeros_like, "proves only")],
    "other_places": [
        (lambda places: places[::-1], "do not fit"),
        (lambda p: p + 10**9, "do not fit"),
    ],
    "columns": [(np.zeros_like, "moves a seed"), (lambda columns: columns + 5, "do not fit")],
    "shares": [(lambda shares: shares / 2, "sum to 1")],
    "joined": [(lambda bits: bits | 255, "other edges")],
}


@pytest.mark.parametrize(
    ("name", "change", "failure"), [(k, *case) for k, cases in FORGERIES.items() for case in cases]
)
def test_a_forged_file_is_refused(name, change, failure, tmp_path):
    problem = fractional() if name == "shares" else noise(5)
    cw.solve(problem).save(file := tmp_path / "cut.npz")
    arrays = dict(np.load(file))
    assert arrays[f"grid.{name}"].size
    np.savez(file, **arrays | {f"grid.{name}": change(arrays[f"grid.{name}"])})
    with pytest.raises(ValueError, match=failure):
        cw.verify(problem, cw.load(file))


def test_labels_do_not_wrap_round_in_a_files_narrow_type(tmp_path):
    unary = np.ones((4, 4, 257)) * (np.arange(257) > 0)
    problem = cw.MultiwayCut.from_image(np.zeros((4, 4)), unary=unary)
    cw.solve(problem).save(file := tmp_path / "cut.npz")
    arrays = dict(np.load(file))
    arrays["labels"][:2] = 257
    np.savez(file, **arrays | {"grid.columns": arrays["grid.columns"].astype(np.uint8)})
    with pytest.raises(cw.VerificationError, match="coreset"):
        cw.verify(problem, cw.load(file))


@pytest.mark.parametrize("scale", [2.0**-1060, 2.0**1000])
def test_the_scale_of_an_image_does_not_matter(scale):
    image = np.random.default_rng(0).integers(0, 99, (9, 11))
    markers = np.zeros_like(image)
    markers[0], markers[-1] = 1, 2
    plain, scaled = (cw.solve(cw.MultiwayCut.from_image(image * k, markers)) for k in (1, scale))
    assert scaled.cut == plain.cut


def test_another_images_result_is_refused():
    with pytest.raises(cw.VerificationError):
        cw.verify(noise(2), replace(cw.solve(noise(2)), cut=1.0))
    markers = noise(2)._seeds.reshape(30, 40) + 1
    other = cw.MultiwayCut.from_image(np.random.default_rng(5).random((30, 40)), markers)
    with pytest.raises(cw.VerificationError):
        cw.verify(other, cw.solve(noise(2)))


def test_verifying_a_volume_takes_less_memory_than_its_flows():
    ball = np.linalg.norm(np.mgrid[-50:50, -50:50, -50:50], axis=0)
    problem = cw.MultiwayCut.from_image(ball < 20, (ball < 15) + 2 * (ball > 25))
    result = cw.solve(problem)
    tracemalloc.start()
    cw.verify(problem, result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(result.labels == 1, ball < 20)
    assert peak < 24 * ball.size


def test_labels_that_a_mask_keeps_apart_cut_nothing():
    markers = np.zeros((9, 9), int)
    markers[0], markers[4], markers[8, 4] = 1, -1, 2
    problem = cw.MultiwayCut.from_image(np.random.default_rng(0).random((9, 9)), markers)
    cw.verify(problem, result := cw.solve(problem))
    assert result.converged
    assert result.cut == result.bound == 0


@pytest.mark.slow
def test_the_answer_is_the_same_on_two_threads():
    problem = noise(3, (60, 60, 80))
    one, two = (cw.solve(problem, threads=threads, max_iter=0) for threads in (1, 2))
    assert one.bound == two.bound
    assert np.array_equal(one.labels, two.labels)
