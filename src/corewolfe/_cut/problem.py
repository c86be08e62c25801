"""The arguments of `MultiwayCut`, checked and handed to the core."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._base.proof import require
from corewolfe._cut import images
from corewolfe._cut.compact import Compact
from corewolfe._cut.doubts import doubt_about_channels, doubt_about_regions
from corewolfe._cut.grid import Edges, Grid
from corewolfe._cut.named import Names, Weight, is_networkx, numbered
from corewolfe._cut.result import CutResult
from corewolfe._cut.verify import edges_of, recompute
from corewolfe._cut.verify_grid import GridChecker
from corewolfe._data.arrays import (
    Indices,
    Matrix,
    Vector,
    as_array,
    as_matrix,
    build_on,
)
from corewolfe._data.frames import are_made_up, in_order_of, like_its_own, names_of
from corewolfe._data.missing import refuse_missing

#: The fields of a result that hold labels.
_LABELLED = ("labels", "classes", "coreset")


class _Earlier(NamedTuple):
    """A warm start, as the core reads it."""

    labels: Indices
    classes: Indices
    iterations: int
    x: Matrix
    dual: Matrix
    flows: Vector = np.zeros(0)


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
        The cost of each label at each node. Its columns are then the labels. An infinite cost
        forbids that label.

    See Also
    --------
    from_image, from_networkx

    Examples
    --------
    >>> import corewolfe as cw
    >>> path = [[0, 3, 0, 0], [3, 0, 1, 0], [0, 1, 0, 2], [0, 0, 2, 0]]
    >>> result = cw.solve(cw.MultiwayCut(path, [7, -1, -1, 9]))
    >>> result.labels.tolist(), result.cut, result.bound
    ([7, 7, 9, 9], 1.0, 1.0)
    >>> image, markers = [[0, 1, 9], [1, 8, 9]], [[1, 0, 0], [0, 0, 2]]
    >>> cw.solve(cw.MultiwayCut.from_image(image, markers)).labels.tolist()
    [[1, 1, 2], [1, 2, 2]]
    """

    _result_type = CutResult
    #: The image, with its channels last, for a problem that was made from one.
    _pixels: NDArray[Any] | None = None
    #: Whether each of its pixels is left out, if any is.
    _excluded: NDArray[np.bool_] | None = None
    #: Its edges, in place of `_graph`.
    _grid: Grid | None = None
    _names: Names | None = None

    def __init__(
        self, graph: Matrix, seeds: ArrayLike | None = None, *, unary: Matrix | None = None
    ) -> None:
        if isinstance(graph, Grid):
            self._grid, self._seeds = graph, np.asarray(seeds)
        else:
            unary = self._take_graph(graph, seeds, unary)
        if sp.issparse(unary):
            raise TypeError("unary must be a dense array of nodes by labels")
        self._unary = None if unary is None else as_matrix(as_array(unary, "unary"), "unary")
        self._compile()

    def _take_graph(self, graph: Matrix, seeds: ArrayLike | None, unary: Matrix) -> Matrix:
        """Return the costs, in the order of the nodes."""
        if is_networkx(graph) or isinstance(graph, Mapping):
            raise TypeError(
                f"graph must be a matrix of weights, not a {type(graph).__name__}; use "
                "MultiwayCut.from_networkx(G, seeds), where networkx.Graph(...) makes G of a dict"
            )
        if isinstance(seeds, Mapping):
            raise TypeError(
                "seeds must be an array with a label or -1 for each node; "
                "MultiwayCut.from_networkx(G, seeds) takes a dict"
            )
        seeds = in_order_of(graph, 0, seeds, "seeds", "rows of graph")
        if (nodes := names_of(graph, 0)) is None or are_made_up(nodes):
            unary = in_order_of(seeds, 0, unary, "unary", "rows of seeds")
        else:
            unary = in_order_of(graph, 0, unary, "unary", "rows of graph")
        graph = as_matrix(like_its_own(graph, 0, "graph"), "graph")
        if graph.shape[0] != graph.shape[1]:
            raise ValueError(
                "graph must be square, but it is {} x {}; ".format(*graph.shape)
                + "for an image, use MultiwayCut.from_image"
            )
        self._graph = graph if sp.issparse(graph) else sp.csr_array(graph)
        self._seeds = _as_seeds(seeds, graph.shape[0])
        return unary

    @classmethod
    def from_image(
        cls,
        image: ArrayLike,
        markers: ArrayLike | None = None,
        *,
        unary: ArrayLike | None = None,
        strength: float = 1.0,
        connectivity: int = 1,
        channel_axis: int | None = None,
        mask: ArrayLike | None = None,
        spacing: ArrayLike | None = None,
        contrast: float | None = None,
    ) -> Self:
        """Segment an image or a volume. The result's `labels` has its shape, and counts from 1.

        Neighbours whose values are a squared distance ``d`` apart are joined with the weight
        ``strength * (0.001 + exp(-2 d / contrast))``, over the length of the step between them.

        Parameters
        ----------
        image : array with two or three axes, and perhaps one of channels
        markers : array of the pixels' shape, optional
            A label from 1 up for each scribbled pixel, -1 for one that is left out, and 0
            elsewhere. With a last axis of RGB or RGBA, each colour is a label, in sorted order.
            They may be drawn on a transparent layer, on a plain sheet or on a copy of the image.
        unary : array of the pixels' shape and one more axis, optional
            ``unary[..., j]`` is the cost of label ``j + 1``. An infinite cost forbids it.
        strength : float
            What it costs to part two equal neighbours, in the units of `unary`.
        connectivity : int
            Along how many axes neighbours may differ: 2 adds the diagonals.
        channel_axis : int, optional
            The axis of the colours, such as -1.
        mask : array of the pixels' shape, optional
            False for the pixels to leave out. They get label 0, and their values, markers and
            costs count for nothing.
        spacing : sequence, optional
            The distance between neighbours along each axis of the pixels. By default it is 1.
        contrast : float, optional
            In the squared units of the image. By default it is the mean of ``d``.
        """
        pixels = images.as_pixels(image, channel_axis)
        grid = pixels.shape[:-1]
        marks = np.zeros(grid, np.int8) if markers is None else images.as_markers(markers, pixels)
        excluded = images.excluded_by(mask, marks, pixels)
        marks = marks if excluded is None else np.where(excluded, 0, marks)
        costs = None if unary is None else images.as_costs(unary, marks, grid, excluded)
        if costs is None and not marks.any():
            raise ValueError(
                f"no pixel{' that takes part' * (excluded is not None)} is marked and there are "
                "no unary costs, so there are no labels"
            )
        graph = Grid.by_contrast(pixels, excluded, strength, connectivity, spacing, contrast)
        seeds = np.subtract(marks, 1, dtype=np.int64, casting="unsafe").ravel()
        if excluded is not None:
            # As a seed with no edge and no cost, such a pixel changes nothing.
            seeds[excluded.ravel()] = max(seeds.max(), 0)
        problem = cls(graph, seeds, unary=costs)
        problem._pixels = pixels
        problem._excluded = None if excluded is None else excluded.ravel()
        return problem

    @classmethod
    def from_networkx(
        cls, G: Any, seeds: Mapping[Hashable, Hashable], *, weight: Weight = "weight"
    ) -> Self:
        """Label a NetworkX graph. The result's `assignment` maps every node to its label.

        Parameters
        ----------
        G : networkx.Graph
            Parallel edges, and the two directions of a directed graph, add up.
        seeds : dict
            The labels of the nodes that are held fixed. Labels may be of any hashable type.
        weight : str, callable or None
            The attribute that holds an edge's weight. An edge without it weighs 1. A function is
            called as ``weight(u, v, attributes)`` for each edge, parallel ones too, and may return
            None to hide it.
        """
        graph, fixed, names = numbered(G, seeds, weight)
        problem = cls(graph, fixed)
        problem._names = names
        return problem

    def _result_of(self, fields: dict[str, Any]) -> CutResult:
        compact = self._grid and Compact.taken_from(fields, self._grid.weights)
        if self._pixels is not None:
            for name in _LABELLED:
                fields[name] += 1
            if self._excluded is not None:
                fields["labels"][self._excluded] = 0
            fields["labels"] = fields["labels"].reshape(self._pixels.shape[:-1])
        if self._names is not None:
            fields["assignment"] = self._names.assignment(fields["labels"])
        return CutResult(**fields)._holding(compact) if compact else CutResult(**fields)

    def _solve(self, request: Request) -> CutResult:
        if request.warm_start is not None:
            request = request._replace(warm_start=self._as_earlier(request.warm_start))
        return super()._solve(request)

    def _labelled(self, result: CutResult) -> list[Indices]:
        """Its labels, classes and coreset, as the core has them."""
        first = 0 if self._pixels is None else 1
        labels, *others = (np.ravel(getattr(result, name)) - first for name in _LABELLED)
        if self._excluded is not None and len(labels) == len(self._seeds):
            np.copyto(labels, self._seeds, where=self._excluded)
        return [labels, *others]

    def _as_earlier(self, result: CutResult) -> _Earlier:
        labels, classes, _ = self._labelled(result)
        head = labels, classes, result.iterations
        if self._grid is None:
            return _Earlier(*head, result.x, result.dual)
        if compact := result._compact():
            shares, other_flows = compact.matrices_of_rest()
            return _Earlier(*head, shares, other_flows, compact.flows)
        flows, slots = result.dual.tocoo(), self._grid.slots()
        if flows.shape[0] != len(slots):
            return _Earlier(*head, result.x, sp.coo_array((0, len(classes))))
        shape = self._grid.weights.size, flows.shape[1]
        return _Earlier(
            *head, result.x, sp.coo_array((flows.data, (slots[flows.row], flows.col)), shape)
        )

    def _caveat(self, result: CutResult, request: Request) -> str | None:
        if self._grid is None or self._unary is not None or not len(result.coreset):
            return result._caveat()
        seeds, labels = self._seeds, result.labels.ravel()
        if self._excluded is not None:
            seeds, labels = seeds[~self._excluded], labels[~self._excluded]
        doubts = [
            None if self._pixels is None else doubt_about_channels(self._pixels.shape, seeds),
            doubt_about_regions(seeds, labels, self._grid.contrast),
        ]
        return "; otherwise, ".join(filter(None, doubts)) or None

    def _compile(self) -> None:
        if grid := self._grid:
            self._compiled = _core.GridCut(
                grid.shape, grid.connectivity, grid.weights, self._seeds, self._unary
            )
            return
        self._graph, self._compiled = build_on(
            self._graph, "graph", lambda graph: _core.Cut(graph, self._seeds, self._unary)
        )

    def _edges(self) -> Edges:
        return self._grid.edges(self._grid.slots()) if self._grid else edges_of(self._graph)

    def _classes(self) -> Indices:
        if self._unary is not None:
            return np.arange(self._unary.shape[1])
        # In blocks, since sorting copies them, and most of a large volume can be seeds.
        blocks = np.array_split(self._seeds, 1 + len(self._seeds) // 2**17)
        return np.unique(np.concatenate([np.unique(block[block >= 0]) for block in blocks]))

    def _verify(self, result: CutResult) -> bool:
        shape = self._seeds.shape if self._pixels is None else self._pixels.shape[:-1]
        require(np.shape(result.labels) == shape, "labels are not labels")
        require(
            self._excluded is None or not np.ravel(result.labels)[self._excluded].any(),
            "labels is not 0 at a pixel that is left out",
        )
        labels, classes, coreset = self._labelled(result)
        ours = self._classes()
        require(np.array_equal(classes, ours), "classes are not those of the problem")
        nodes = self._seeds, self._unary, ours
        if self._grid and (compact := result._compact()):
            found = GridChecker(self._grid, *nodes, compact).recompute(labels, coreset)
        else:
            found = recompute(self._edges(), *nodes, result.x, result.dual, labels, coreset)
        is_zero = found.require_claims(result)
        named = self._names and self._names.assignment(labels)
        require(result.assignment == named, "assignment does not name the labels")
        return is_zero

    def _constants(self) -> Constants:
        tails, heads, weights = self._edges()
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
    if given.dtype.kind == "i":
        return given.astype(np.int64)
    if given.dtype.kind not in "uf":
        refuse_missing(given, "seeds")
        raise TypeError(f"seeds must hold whole numbers, not {given.dtype}")
    with np.errstate(invalid="ignore"):
        whole = given.astype(np.int64)
    if (wrong := (whole != given) | ((whole < 0) != (given < 0))).any():
        raise ValueError(
            "seeds must hold whole numbers under 2**63, "
            f"but row {wrong.argmax()} is {given[wrong.argmax()]}"
        )
    return whole
