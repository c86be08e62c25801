"""What maximum flows settle: two labels, isolated regions, expansions, and forbidden labels."""

import dataclasses
import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import maximum_flow

import corewolfe as cw
from benchmarks.cut import images
from benchmarks.cut.compare import energy
from tests.cut.cases import best_cut, random_case, relaxation
from tests.support import assert_brackets, assert_solved, reference_optima, solve_quietly


def blobs(side, labels, seed, unary):
    """A smooth random picture, with scattered seeds or with noisy costs."""
    generator = np.random.default_rng(seed)
    fields = gaussian_filter(generator.standard_normal((side, side, labels)), (3, 3, 0))
    graph = images.contrast_graph(fields + 0.02 * generator.standard_normal(fields.shape))
    if unary:
        return (
            graph,
            None,
            (-2000 * fields + generator.normal(0, 300, fields.shape)).round().reshape(-1, labels),
        )
    seeds = np.full(side**2, -1)
    seeds[generator.choice(side**2, 8 * labels, replace=False)] = np.arange(8 * labels) % labels
    return graph, seeds, None


def minimum_cut(graph, seeds, unary):
    costs = 10**6 * (seeds[:, None] == [1, 0]) if unary is None else unary
    excess = costs - costs.min(axis=1, keepdims=True)
    network = sp.block_array(
        [[graph, None, excess[:, :1]], [excess[:, 1:].T, [[0]], None], [None, None, [[0]]]]
    )
    flow = maximum_flow(sp.csr_array(network, dtype=np.int32), len(costs), len(costs) + 1)
    return flow.flow_value + costs.min(axis=1).sum()


@pytest.mark.parametrize("unary", [False, True])
@pytest.mark.parametrize("scale", [1, np.pi * 1e-7])
def test_two_labels_are_exact_without_a_step(unary, scale):
    for seed in range(10):
        graph, seeds, costs = case = blobs(40, 2, seed, unary)
        result = solve_quietly(
            cw.MultiwayCut(scale * graph, seeds, unary=scale * costs if unary else None)
        )
        assert result.iterations == 0
        assert [result.bound, result.cut] == pytest.approx([scale * minimum_cut(*case)] * 2, 1e-12)


@pytest.mark.parametrize("unary", [False, True])
@pytest.mark.parametrize("labels", [3, 10])
def test_isolated_regions_keep_the_optimum(labels, unary):
    for seed in range(3):
        graph, seeds, costs = case = blobs(14, labels, seed, unary)
        result = solve_quietly(cw.MultiwayCut(graph, seeds, unary=costs), tol=1e-7)
        assert_solved(result, relaxation(*case), 1e-5, 1e-7)


@pytest.mark.parametrize("unary", [False, True])
@pytest.mark.slow
def test_a_good_labelling_comes_before_the_proof(unary):
    graph, seeds, costs = blobs(100, 6, 0, unary)
    problem = cw.MultiwayCut(graph, seeds, unary=None if costs is None else costs / 20 + 50)
    start, early, final = (solve_quietly(problem, max_iter=steps) for steps in (0, 2, None))
    assert final.converged
    assert early.cut - final.bound < 0.2 * (start.cut - final.bound) or start.cut == final.cut
    assert early.cut < 1.01 * final.bound


@pytest.mark.parametrize("seconds", [0, 0.002, 0.01, 0.03])
def test_a_time_limit_in_any_phase_leaves_a_valid_proof(seconds):
    for unary in (False, True):
        graph, seeds, costs = blobs(120, 5, 1, unary)
        result = solve_quietly(cw.MultiwayCut(graph, seeds, unary=costs), time_limit=seconds)
        assert result.bound <= result.cut == energy(graph, costs, result.labels)


@reference_optima("cut", "optima-large.csv")
def test_reference_photographs(reference, public_data):
    graph, seeds, _ = images.cut(reference.data)
    result = solve_quietly(cw.MultiwayCut(graph, seeds))
    assert result.converged
    assert result.bound - 1e-6 <= reference.upper == result.cut


def forbidding(seed, most_nodes):
    graph, seeds, unary = random_case("unary and seeds", seed, most_nodes)
    generator = np.random.default_rng(seed)
    forbidden = generator.random(unary.shape) < 0.45
    kept = np.where(seeds < 0, generator.integers(unary.shape[1], size=len(seeds)), seeds)
    forbidden[np.arange(len(seeds)), kept] = False
    return 3 * graph, seeds, np.where(forbidden, np.inf, unary), np.where(forbidden, 1e4, unary)


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine")])
@pytest.mark.slow
def test_an_infinite_cost_forbids_a_label(method):
    for seed, most_nodes in itertools.product(range(25), (8, 60)):
        graph, seeds, unary, dear = forbidding(seed, most_nodes)
        unaware = solve_quietly(cw.MultiwayCut(graph, seeds, unary=np.nan_to_num(unary, posinf=-9)))
        optimum = relaxation(graph, seeds, dear)
        for start in (None, unaware):
            problem = cw.MultiwayCut(graph, seeds, unary=unary)
            result = solve_quietly(problem, method, warm_start=start, max_iter=100)
            assert_brackets(result, optimum, 1e-7)
            assert result.converged or method != cw.Corrective()
            assert np.isfinite(unary[np.arange(len(seeds)), result.labels]).all()
        if most_nodes == 8 and method == cw.Corrective():
            assert result.bound - 1e-9 <= best_cut(graph, seeds, unary) <= result.cut + 1e-9


def test_verify_refuses_a_forbidden_label():
    path = np.eye(2)[::-1]
    result = cw.solve(cw.MultiwayCut(path, unary=[[0, 5], [0, 5]]))
    forged = dataclasses.replace(result, objective=np.inf, cut=np.inf)
    for claim in (result, forged):
        with pytest.raises(cw.VerificationError, match=r"forbidden|finite"):
            cw.verify(cw.MultiwayCut(path, unary=[[np.inf, 5], [0, 5]]), claim)


@pytest.mark.parametrize(
    ("seeds", "costs", "message"),
    [
        (None, [np.inf, np.inf], "forbids every label for node 1"),
        ([-1, 0], [np.inf, 0], "node 1 is a seed of a label whose unary cost there is infinite"),
        (None, [0, -np.inf], "minus infinity at row 1, column 1"),
    ],
)
def test_impossible_costs_name_their_node(seeds, costs, message):
    with pytest.raises(ValueError, match=message):
        cw.MultiwayCut(np.eye(2)[::-1], seeds, unary=[[0, 0], costs])


def test_no_free_node_gets_a_warning():
    with pytest.warns(UserWarning, match="no node is free"):
        cw.solve(cw.MultiwayCut(np.eye(2)[::-1], [0, 1]))
