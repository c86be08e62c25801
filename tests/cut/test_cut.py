import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_flow

import corewolfe as cw
from benchmarks import datasets
from benchmarks.datasets import graph_of, grid_edges
from tests.cut.cases import (
    KINDS,
    best_cut,
    fractional_gadget,
    neighbourhoods,
    random_case,
    relaxation,
)
from tests.support import (
    ALGORITHM_1,
    assert_brackets,
    assert_solved,
    reference_optima,
    solve_quietly,
)


def problem_of(graph, seeds, unary=None):
    return cw.MultiwayCut(graph, seeds, unary=unary)


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_the_relaxation_matches_highs(kind, tol, kernels):
    for seed in range(12):
        case = random_case(kind, seed)
        assert_solved(solve_quietly(problem_of(*case), tol=tol), relaxation(*case), 1e-9, tol)


@pytest.mark.parametrize(
    ("method", "steps"), [(cw.Corrective(), None), (cw.Corrective(), 0), (cw.FrankWolfe(), 3)]
)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_labels_are_within_the_guarantee_of_brute_force(kind, method, steps):
    for seed in range(6):
        case = random_case(kind, seed, most_nodes=8)
        result, best = solve_quietly(problem_of(*case), method, max_iter=steps), best_cut(*case)
        assert result.bound - 1e-12 <= best <= result.cut + 1e-12
        if case[2] is None:
            assert result.cut <= (1.5 - 1 / len(result.classes)) * result.objective + 1e-12


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize("spread", [0, 1, 6])
@pytest.mark.sweep
def test_many_labels_match_highs(spread, tol):
    for seed in range(6):
        case = neighbourhoods(seed, spread)
        optimum, result = relaxation(*case), solve_quietly(problem_of(*case), tol=tol)
        assert_solved(result, optimum, 1e-9 * optimum, tol)
        resumed = solve_quietly(problem_of(*case), warm_start=result, max_iter=1)
        assert resumed.gap <= result.gap + 1e-12 * optimum


def tied_grid(labels, with_costs):
    """Noise, in which isolation settles little and the steps do the work."""
    generator = np.random.default_rng(labels)
    edges = grid_edges(8)
    graph = graph_of(edges, 64, generator.uniform(0.8, 1.2, len(edges)))
    if with_costs:
        return graph, None, generator.uniform(0, 4, (64, labels))
    seeds = np.full(64, -1)
    seeds[generator.permutation(64)[: 2 * labels]] = np.arange(2 * labels) % labels
    return graph, seeds, None


@pytest.mark.parametrize("with_costs", [False, True])
@pytest.mark.parametrize("labels", [3, 7, 8, 9, 16])
def test_steps_match_highs_on_each_side_of_a_vector_of_labels(labels, with_costs, kernels):
    case = tied_grid(labels, with_costs)
    optimum = relaxation(*case)
    for tol in 1e-4, 1e-8:
        result = solve_quietly(problem_of(*case), tol=tol)
        assert result.iterations > 0
        assert_solved(result, optimum, 1e-9 * optimum, tol)


@pytest.mark.parametrize("labels", [5, 12])
def test_a_stopped_solve_returns_the_flows_of_its_best_bound(labels):
    problem = problem_of(*tied_grid(labels, with_costs=True))
    for steps in range(1, 12):
        seen = []
        result = solve_quietly(problem, tol=1e-15, max_iter=steps, callback=seen.append)
        assert result.bound == pytest.approx(max(step.bound for step in seen), rel=1e-12)


def test_many_labels_with_a_fractional_relaxation():
    edges, weights, seeds = fractional_gadget(9)
    case = graph_of(edges, len(seeds), weights), seeds, None
    assert_solved(solve_quietly(problem_of(*case)), relaxation(*case), 1e-7, 1e-4)


def test_nodes_that_a_seed_isolates_are_settled_before_any_step():
    # No node has a dominant edge, but each clique is cheaper to cut off than to split.
    clique = np.transpose(np.triu_indices(6, 1))
    edges = np.r_[clique, clique + 6, clique + 12, [[5, 11], [11, 17], [17, 5]]]
    seeds = np.full(18, -1)
    seeds[[0, 6, 12]] = 0, 1, 2
    result = solve_quietly(problem_of(graph_of(edges, 18), seeds), max_iter=0)
    assert result.labels.tolist() == [0] * 6 + [1] * 6 + [2] * 6
    assert result.cut == result.bound == 3


def test_two_labels_match_the_maximum_flow():
    for seed in range(20):
        generator = np.random.default_rng(seed)
        graph = graph_of(datasets.grid_edges(12), 144, generator.integers(1, 20, 264))
        seeds = np.r_[np.zeros(12, int), np.full(120, -1), np.ones(12, int)]
        merging = sp.csr_array(
            (np.ones(144, int), (np.where(seeds < 0, np.arange(144), seeds), np.arange(144)))
        )
        flow = maximum_flow((merging @ graph @ merging.T).astype(np.int32), 0, 1).flow_value
        result = solve_quietly(problem_of(graph, seeds))
        assert_solved(result, flow, 1e-9, 1e-4)
        assert result.cut == flow


def test_a_fractional_relaxation_is_reported():
    edges, weights, seeds = fractional_gadget(3)
    result = solve_quietly(problem_of(graph_of(edges, 6, weights), seeds))
    assert_solved(result, 7.5, 1e-12, 1e-4)
    assert result.cut == 8
    assert result.fractional
    assert "the relaxation is fractional" in repr(result)


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_algorithm_1_brackets_the_optimum_and_approaches_it(kind, method):
    for seed in range(3):
        case = random_case(kind, seed, most_nodes=20)
        result, optimum = solve_quietly(problem_of(*case), method), relaxation(*case)
        assert_brackets(result, optimum, 1e-9)
        assert result.gap <= 0.05 * abs(optimum) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("spread", ["uniform in the logarithm", "three sizes"])
def test_weights_from_a_billionth_to_a_billion(spread):
    for seed in range(40):
        generator = np.random.default_rng(seed)
        edges = generator.integers(10, size=(25, 2))
        powers = (
            generator.choice([-9, -9, 0, 9], 25)
            if spread == "three sizes"
            else generator.uniform(-9, 9, 25)
        )
        case = graph_of(edges, 10, 10.0**powers), np.r_[0, 1, 2, 0, np.full(6, -1)], None
        result = solve_quietly(problem_of(*case))
        assert result.converged
        assert result.cut == pytest.approx(best_cut(*case), rel=1e-4, abs=0)


def heavily_tied(seed, heavy):
    """Edges that no good labelling cuts, beside light costs. The last node has no edge."""
    generator = np.random.default_rng(seed)
    graph = graph_of(generator.integers(5, size=(6, 2)), 6, heavy * generator.uniform(1, 9, 6))
    unary = generator.uniform(0, 9, (6, 3))
    unary[:, 2] += heavy * generator.integers(2, size=6)
    return graph, np.r_[1, np.full(5, -1)], unary


@pytest.mark.parametrize("heavy", [1e6, 1e17, 1e60])
@pytest.mark.slow
def test_heavy_edges_do_not_swallow_light_unary_costs(heavy):
    for seed in range(15):
        graph, seeds, unary = case = heavily_tied(seed, heavy)
        best = best_cut(*case)
        # The second seed forces a heavy cut, whose flows the warm start inherits.
        forced = solve_quietly(problem_of(graph, np.r_[1, 0, seeds[2:]], unary))
        for warm_start in (None, forced):
            result = solve_quietly(problem_of(*case), warm_start=warm_start)
            assert_solved(result, best, 1e-12 * best, 1e-4)
            assert result.bound <= result.cut == pytest.approx(best, rel=1e-4)
        paper = solve_quietly(problem_of(*case), cw.FrankWolfe(), max_iter=5)
        assert paper.bound <= best * (1 + 1e-12)


def test_a_heavy_flow_does_not_let_a_forged_bound_through():
    problem = problem_of(graph_of(np.array([[0, 1]]), 3, 1e15), [1, -1, -1], [[0, 1]] * 3)
    result = dataclasses.replace(cw.solve(problem), dual=sp.csr_array([[0, 1e15]]))
    cw.verify(problem, result)
    with pytest.raises(cw.VerificationError, match="proves only 2"):
        cw.verify(problem, dataclasses.replace(result, bound=2 + 1e-9))


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, bool])
@pytest.mark.parametrize("layout", ["coo", "csr"])
def test_repeated_entries_of_a_small_type_do_not_overflow(layout, dtype):
    weights, columns = np.full(6, 100).astype(dtype), np.repeat([1, 0], 3)
    if layout == "coo":
        graph = sp.coo_array((weights, (1 - columns, columns)))
    else:
        graph = sp.csr_array((weights, columns, [0, 3, 6]))
    assert solve_quietly(problem_of(graph, [0, 1])).cut == 3 * int(weights[0])


@pytest.mark.slow
def test_heavy_cycles_do_not_slow_the_steps():
    generator = np.random.default_rng(0)
    edges = datasets.grid_edges(30)
    graph = graph_of(
        edges, 900, 10.0 ** generator.choice([-9, 0, 9], len(edges), p=[0.2, 0.55, 0.25])
    )
    unary = generator.standard_normal((900, 3))
    seeds = np.full(900, -1)
    seeds[generator.choice(900, 6)] = [0, 1, 2, 0, 1, 2]
    assert solve_quietly(problem_of(graph, seeds)).converged
    assert solve_quietly(problem_of(graph, None, unary)).converged


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("kind", KINDS)
def test_rescaled_weights_give_the_rescaled_answer(kind, scale):
    graph, seeds, unary = case = random_case(kind, 1)
    result = solve_quietly(
        problem_of(scale * graph, seeds, None if unary is None else scale * unary)
    )
    assert_solved(result, scale * relaxation(*case), 1e-9 * scale, 1e-4)


@reference_optima("cut")
def test_reference_optima(reference, public_data):
    result = solve_quietly(problem_of(*datasets.cut(reference.data)))
    assert result.converged
    assert reference.lower <= result.objective
    assert result.bound <= result.cut + 1e-9 <= reference.upper + 1e-9
    assert result.history.active.max() < 0.5 * result.x.shape[0] * max(8, len(result.classes))


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine")])
@pytest.mark.parametrize(
    ("edges", "seeds", "labels", "cut"),
    [
        ([(0, 1), (1, 2)], [5, -1, -1], [5, 5, 5], 0),
        ([], [-1, 8, 3], [3, 8, 3], 0),
        ([(0, 1), (1, 2)], [0, 9, 0], [0, 9, 0], 2),
        # A self-loop, and parallel edges that together outweigh the other.
        ([(1, 1), (0, 1), (1, 2), (1, 2)], [4, -1, 6], [4, 6, 6], 1),
        # A component with no seed takes the smallest label.
        ([(0, 1), (2, 3)], [7, 2, -1, -1], [7, 2, 2, 2], 1),
    ],
)
def test_corner_cases(edges, seeds, labels, cut, method):
    ends = np.array(edges, dtype=int).reshape(-1, 2)
    graph = sp.coo_array(
        (np.ones(ends.size), (ends.ravel(), ends[:, ::-1].ravel())), (len(seeds),) * 2
    )
    result = solve_quietly(problem_of(graph, seeds), method)
    assert result.converged
    assert (result.labels.tolist(), result.cut) == (labels, cut)


@pytest.mark.parametrize("layout", [np.asfortranarray, np.float32])
def test_unary_costs_in_any_layout(layout):
    graph, seeds, unary = random_case("unary and seeds", 0)
    expected = cw.solve(problem_of(graph, seeds, unary)).labels
    assert np.array_equal(
        solve_quietly(problem_of(graph.astype(np.float32), seeds, layout(unary))).labels, expected
    )


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine")])
def test_a_warm_start_from_other_seeds_and_weights(method):
    graph, seeds, _ = random_case("real", 0)
    earlier = cw.solve(problem_of(graph, seeds))
    for case in ((0.1 * graph, seeds, None), (graph, np.r_[seeds[:-1], seeds.max() + 1], None)):
        assert_solved(
            solve_quietly(problem_of(*case), method, warm_start=earlier),
            relaxation(*case),
            1e-9,
            1e-4,
        )


PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0.0]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graph": -PATH}, "negative weight, -1, at row 0, column 1"),
        ({"graph": np.where(PATH, np.inf, 0)}, "graph contains infinity at row 0"),
        ({"graph": PATH[:, :2]}, "graph must be square"),
        ({"graph": PATH[:2]}, "graph must be square, but it is 2 x 3"),
        ({"graph": np.triu(PATH)}, r"not symmetric.*graph \+ graph.T"),
        ({"graph": np.tril(PATH)}, "not symmetric: row 1, column 0"),
        ({"seeds": [0, 1]}, "seeds must have an entry for each of the 3 nodes"),
        ({"seeds": [0, 0.5, 1]}, r"seeds must hold whole numbers under 2\*\*63, but row 1"),
        ({"seeds": [0, -2, 1]}, "seeds must be .* row 1 is -2"),
        ({"seeds": [-1, -1, -1]}, "neither seeds nor unary"),
        ({"seeds": None}, "neither seeds nor unary"),
        ({"unary": np.zeros((2, 2))}, "unary has 2 rows"),
        ({"unary": np.zeros((3, 1))}, "seeds has label 1 at row 2, but unary has only 1"),
        ({"unary": np.full((3, 2), np.nan)}, "unary contains NaN"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        problem_of(**{"graph": PATH, "seeds": [0, -1, 1]} | arguments)


@pytest.mark.parametrize("kind", ["real", "unary and seeds"])
@pytest.mark.parametrize("field", ["x", "dual", "objective", "bound", "cut", "labels"])
def test_verify_catches_a_forged_result(field, kind):
    problem = problem_of(*random_case(kind, 0))
    result = cw.solve(problem)
    value = getattr(result, field)
    forged = np.roll(value, 1) if field == "labels" else value + abs(value) * 1e-6
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: forged}))
