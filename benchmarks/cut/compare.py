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


def energy(graph: Any, unary: Any, labels: Any) -> float:
    edges = graph.tocoo()
    costs = 0 if unary is None else unary[np.arange(len(labels)), labels].sum()
    return float(edges.data[labels[edges.row] != labels[edges.col]].sum() / 2 + costs)


def _ours(graph: Any, seeds: Any, unary: Any, threads: int = 1, **settings: Any) -> Any:
    return cw.solve(cw.MultiwayCut(graph, seeds, unary=unary), threads=threads, **settings)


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
