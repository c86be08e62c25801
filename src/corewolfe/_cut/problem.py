"""The arguments of `MultiwayCut`, checked and handed to the core."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem
from corewolfe._cut.result import CutResult
from corewolfe._cut.verify import edges_of, verify_cut
from corewolfe._data.arrays import Indices, Matrix, as_array, as_matrix, build_on


class MultiwayCut(Problem[CutResult]):
    """Label the nodes so that the edges between different labels weigh least.

    The relaxation gives each node a point ``x[v]`` of the simplex over the labels, and minimises::

        sum(w[u, v] * |x[u] - x[v]|_1 / 2 over edges) + sum(unary[v] @ x[v] over nodes)

    Parameters
    ----------
    graph : sparse matrix of shape (nodes, nodes)
        Symmetric, with non-negative weights. Self-loops are ignored and repeated entries summed.
    seeds : array of shape (nodes,), or None
        A label from 0 up for each node that is held fixed, and -1 for each free one.
    unary : array of shape (nodes, labels), optional
        The cost of each label at each node. Its columns are then the labels.

    Examples
    --------
    >>> import corewolfe as cw
    >>> path = [[0, 3, 0, 0], [3, 0, 1, 0], [0, 1, 0, 2], [0, 0, 2, 0]]
    >>> result = cw.solve(cw.MultiwayCut(path, [7, -1, -1, 9]))
    >>> result.labels.tolist(), result.cut, result.bound
    ([7, 7, 9, 9], 1.0, 1.0)
    """

    _result_type = CutResult

    def __init__(
        self, graph: Matrix, seeds: ArrayLike | None = None, *, unary: Matrix | None = None
    ) -> None:
        graph = as_matrix(graph, "graph")
        if graph.shape[0] != graph.shape[1]:
            raise ValueError("graph must be square, but it is {} x {}".format(*graph.shape))
        self._graph = graph if sp.issparse(graph) else sp.csr_array(graph)
        self._seeds = _as_seeds(seeds, graph.shape[0])
        self._unary = None if unary is None else as_matrix(unary, "unary")
        if sp.issparse(self._unary):
            raise TypeError("unary must be a dense array of nodes by labels")
        self._compile()

    def _compile(self) -> None:
        self._graph, self._compiled = build_on(
            self._graph, "graph", lambda graph: _core.Cut(graph, self._seeds, self._unary)
        )

    def _classes(self) -> Indices:
        if self._unary is not None:
            return np.arange(self._unary.shape[1])
        return np.unique(self._seeds[self._seeds >= 0])

    def _verify(self, result: CutResult) -> bool:
        return verify_cut(self._graph, self._seeds, self._unary, self._classes(), result)

    def _constants(self) -> Constants:
        tails, heads, weights = edges_of(self._graph)
        labels = len(self._classes())
        # Each label of each edge is a term of weight w / 2, whose difference spans 1 for each free
        # end.
        spans = (self._seeds[tails] < 0).astype(float) + (self._seeds[heads] < 0)
        halves = labels * weights / 2
        return Constants(halves.sum(), float(halves @ spans**2) / 2, lambda steps: labels)

    def __repr__(self) -> str:
        return f"MultiwayCut({len(self._seeds)} nodes, {len(self._classes())} labels)"


def _as_seeds(seeds: ArrayLike | None, nodes: int) -> Indices:
    if seeds is None:
        return np.full(nodes, -1, dtype=np.int64)
    given = as_array(seeds, "seeds")
    if given.shape != (nodes,):
        raise ValueError(
            "seeds must have an entry for each of the "
            f"{nodes} nodes, but its shape is {given.shape}"
        )
    if given.dtype.kind not in "iuf":
        raise TypeError(f"seeds must hold whole numbers, not {given.dtype}")
    with np.errstate(invalid="ignore"):
        whole = given.astype(np.int64)
    if (wrong := (whole != given) | ((whole < 0) != (given < 0))).any():
        raise ValueError(
            "seeds must hold whole numbers under 2**63, "
            f"but row {wrong.argmax()} is {given[wrong.argmax()]}"
        )
    return whole
