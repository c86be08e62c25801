"""Small random cuts, with their relaxations by HiGHS and their best labellings by brute force."""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from benchmarks.cut.compare import energy
from benchmarks.datasets import graph_of, grid_edges

KINDS = ["unit", "real", "sparse", "gadget", "unary", "unary and seeds"]


def fractional_gadget(k):
    """A node for each pair of seeds. For three, the relaxation is 7.5 and the best cut 8."""
    pairs = list(itertools.combinations(range(k), 2))
    edges = [(t, k + p) for p, pair in enumerate(pairs) for t in pair]
    links = [
        (k + p, k + q)
        for p, q in itertools.combinations(range(len(pairs)), 2)
        if set(pairs[p]) & set(pairs[q])
    ]
    weights = np.r_[np.full(len(edges), k - 1.0), np.full(len(links), 3 / k)]
    return np.array(edges + links), weights, np.r_[np.arange(k), np.full(len(pairs), -1)]


def random_case(kind, seed, most_nodes=40):
    """Return the graph, the seeds and the unary costs."""
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    if kind == "gadget":
        edges, weights, seeds = fractional_gadget(3 + seed % 2)
        return (
            graph_of(edges, len(seeds), weights * generator.uniform(0.9, 1.1, len(edges))),
            seeds,
            None,
        )
    k = generator.integers(2, 5)
    n = generator.integers(k + 1, most_nodes)
    edges = generator.integers(n, size=(n * (1 if kind == "sparse" else 4), 2))
    weights = 1.0 if kind == "unit" else generator.exponential(size=len(edges))
    seeds = np.where(generator.random(n) < 0.25, generator.integers(k, size=n), -1)
    seeds[:k] = np.arange(k)
    unary = generator.normal(0, 4, (n, k)) if "unary" in kind else None
    return graph_of(edges, n, weights), None if kind == "unary" else seeds, unary


def neighbourhoods(seed, spread=1.0):
    """A dozen labels, each of which wins a region of a grid with shortcuts.

    The weights span `spread` orders of magnitude.
    """
    generator = np.random.default_rng(seed)
    edges = np.r_[grid_edges(9), generator.integers(81, size=(40, 2))]
    regions = np.arange(81) // 27 * 4 + np.arange(81) % 9 * 4 // 9
    seeds = np.where(generator.random(81) < 0.3, regions, -1)
    seeds[np.unique(regions, return_index=True)[1]] = np.arange(12)
    weights = 10 ** generator.uniform(-spread / 2, spread / 2, len(edges))
    return graph_of(edges, 81, weights), seeds, None


def _sizes(graph, seeds, unary):
    n = graph.shape[0]
    return (
        n,
        seeds.max() + 1 if unary is None else unary.shape[1],
        np.full(n, -1) if seeds is None else seeds,
    )


def relaxation(graph, seeds, unary):
    n, k, seeds = _sizes(graph, seeds, unary)
    upper = sp.triu(graph, 1).tocoo()
    identity = sp.eye_array(n, format="csr")
    differences = sp.kron(identity[upper.row] - identity[upper.col], np.eye(k))
    # An edge pays for the positive parts of its differences, which are half their l1 norm.
    solution = linprog(
        np.r_[np.zeros(n * k) if unary is None else unary.ravel(), upper.data.repeat(k)],
        A_ub=sp.hstack([differences, -sp.eye_array(differences.shape[0])]),
        b_ub=np.zeros(differences.shape[0]),
        A_eq=sp.hstack(
            [sp.kron(identity, np.ones((1, k))), sp.csr_array((n, differences.shape[0]))]
        ),
        b_eq=np.ones(n),
        bounds=[
            (float(low), 1)
            for low in np.r_[
                (seeds[:, None] == np.arange(k)).ravel(), np.zeros(differences.shape[0])
            ]
        ],
    )
    return solution.fun


def best_cut(graph, seeds, unary):
    _, k, seeds = _sizes(graph, seeds, unary)
    choices = [range(k) if seed < 0 else [seed] for seed in seeds]
    graph = graph.tocoo()
    return min(energy(graph, unary, np.array(labels)) for labels in itertools.product(*choices))
