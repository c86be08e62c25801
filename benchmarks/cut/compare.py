"""The multiway cut beside gco's alpha-expansion, and as it grows."""

import re
import warnings
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import corewolfe as cw

from ..timing import best_time, extra_memory, limited_time, row, table
from . import images


def expansion(graph: Any, seeds: Any, unary: Any) -> Any:
    """Return a call that runs gco to convergence and gives the labels.

    The seeds are folded into the costs beforehand, which leaves gco a smaller graph, untimed.
    """
    import gco

    free = np.arange(graph.shape[0]) if seeds is None else np.flatnonzero(seeds < 0)
    if unary is None:
        classes = np.unique(seeds[seeds >= 0])
        pull = graph[free] @ sp.csr_array(seeds[:, None] == classes).astype(float)
        unary = pull.sum(axis=1)[:, None] - pull.toarray()
    upper = sp.triu(graph[free][:, free], 1).tocoo()
    potts = 1 - np.eye(unary.shape[1])
    arrays = [
        np.ascontiguousarray(a, np.int32)
        for a in (np.c_[upper.row, upper.col], upper.data, unary, potts)
    ]

    def run() -> Any:
        found = gco.cut_general_graph(
            *arrays, n_iter=-1, algorithm="expansion", down_weight_factor=1
        )
        if seeds is None:
            return found
        labels = seeds.copy()
        labels[free] = classes[found]
        return labels

    return run


def boykov_kolmogorov(graph: Any, seeds: Any, unary: Any) -> Any:
    """Return a call that builds PyMaxflow's graph from arrays, cuts it and gives the labels."""
    import maxflow

    upper = sp.triu(graph, 1).tocoo()
    if unary is None:
        unary = upper.data.sum() * (seeds[:, None] == [1, 0])
    costs = np.ascontiguousarray(unary.T)

    def run() -> Any:
        network = maxflow.GraphFloat(len(unary), upper.nnz)
        nodes = network.add_nodes(len(unary))
        network.add_edges(upper.row, upper.col, upper.data, upper.data)
        network.add_grid_tedges(nodes, costs[1], costs[0])
        network.maxflow()
        return network.get_grid_segments(nodes).astype(int)

    return run


def energy(graph: Any, unary: Any, labels: Any) -> float:
    edges = graph.tocoo()
    costs = 0 if unary is None else unary[np.arange(len(labels)), labels].sum()
    return float(edges.data[labels[edges.row] != labels[edges.col]].sum() / 2 + costs)


def _ours(graph: Any, seeds: Any, unary: Any, threads: int = 1, **settings: Any) -> Any:
    return cw.solve(cw.MultiwayCut(graph, seeds, unary=unary), threads=threads, **settings)


def against_pymaxflow(options: Namespace) -> None:
    table("photograph", "ms", "cut", "x PyMaxflow")
    for name in filter(partial(re.search, options.only), images.TWO_LABELS):
        graph, _, unary = case = images.cut(name)
        us, peer = best_time(partial(_ours, *case)), best_time(boykov_kolmogorov(*case))
        assert us.value.converged
        assert np.isclose(us.value.cut, energy(graph, unary, peer.value), rtol=1e-12)
        row(name, us, f"{us.value.cut:.0f}", peer.over(us))


def against_gco(options: Namespace) -> None:
    table("graph", "ms", "extra MB", "cut", "bound", "gco's cut", "x gco", "cut in gco's time")
    for name in filter(partial(re.search, options.only), images.SUITE):
        graph, _, unary = case = images.cut(name)
        us = best_time(partial(_ours, *case))
        assert us.value.converged
        peer = limited_time(expansion(*case), options.limit)
        with warnings.catch_warnings(action="ignore", category=cw.ConvergenceWarning):
            stopped = _ours(*case, time_limit=peer.seconds)
        row(
            name,
            us,
            extra_memory(partial(_ours, *case)),
            f"{us.value.cut:.0f}",
            f"{us.value.bound:.2f}",
            f"{energy(graph, unary, peer.value):.0f}" if peer.finished else "",
            peer.over(us),
            f"{stopped.cut:.0f}",
        )


def growth(options: Namespace) -> None:
    table("graph", "edges", "labels", "ms", "extra MB")
    for name in filter(partial(re.search, options.only), images.GROWTH):
        case = images.cut(name)
        us = best_time(partial(_ours, *case))
        assert us.value.converged
        sizes = case[0].nnz // 2, len(us.value.classes)
        row(name, *(f"{size:,}" for size in sizes), us, extra_memory(partial(_ours, *case)))
