"""From a NetworkX graph, whose nodes and labels have names, to numbers."""

import numbers
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.frames import listing, warn_caller

Weight: TypeAlias = str | Callable[[Any, Any, Any], float | None] | None


class Names(NamedTuple):
    nodes: list[Hashable]
    #: The name of each label number.
    labels: dict[int, Hashable]

    def assignment(self, labels: Indices) -> dict[Hashable, Hashable]:
        return {n: self.labels[k] for n, k in zip(self.nodes, labels.tolist(), strict=True)}


def is_networkx(graph: object) -> bool:
    """Telling does not need NetworkX."""
    return all(hasattr(graph, name) for name in ("adj", "nodes", "edges"))


def numbered(
    G: Any, seeds: Mapping[Hashable, Hashable], weight: Weight
) -> tuple[Matrix, Indices, Names]:
    if not is_networkx(G):
        raise TypeError(f"G must be a NetworkX graph, got {type(G).__name__}")
    if not isinstance(seeds, Mapping):
        raise TypeError(
            f"seeds must map nodes to labels, as a dict does, got {type(seeds).__name__}"
        )
    if not seeds:
        raise ValueError("seeds is empty, so there are no labels")
    places = {node: k for k, node in enumerate(G.nodes)}
    codes = _number_labels(seeds)
    fixed = np.full(len(places), -1)
    for node, label in seeds.items():
        if node not in places:
            raise ValueError(f"seeds names the node {node!r}, which is not in G")
        if label != label:
            raise ValueError(f"seeds gives the node {node!r} the label NaN; leave free nodes out")
        fixed[places[node]] = codes[label]
    names = Names(list(places), {code: label for label, code in codes.items()})
    if isinstance(weight, str) and weight != "weight":
        _warn_if_no_edge_has(G, weight)
    return _graph_of(G, places, weight), fixed, names


def _warn_if_no_edge_has(G: Any, weight: str) -> None:
    if len(G.edges) and not any(weight in attributes for *_, attributes in G.edges(data=True)):
        present = sorted({str(key) for *_, attributes in G.edges(data=True) for key in attributes})
        warn_caller(
            f"no edge has the attribute {weight!r}, so each weighs 1; "
            f"the edges have {listing(present) or 'none'}"
        )


def _number_labels(seeds: Mapping[Hashable, Hashable]) -> dict[Hashable, int]:
    """Labels that are numbers from 0 up keep them. Others are counted, and text is sorted."""
    labels: list[Any] = list(dict.fromkeys(seeds.values()))
    if all(isinstance(label, numbers.Integral) and 0 <= int(label) < 2**63 for label in labels):
        return {label: int(label) for label in labels}
    if all(isinstance(label, str) for label in labels):
        labels.sort()
    return {label: k for k, label in enumerate(labels)}


def _graph_of(G: Any, places: dict[Hashable, int], weight: Weight) -> Matrix:
    ends, weights = [], []
    for u, v, attributes in G.edges(data=True):
        if not callable(weight):
            value = 1 if weight is None else attributes.get(weight, 1)
        elif (value := weight(u, v, attributes)) is None:
            continue
        if not (isinstance(value, numbers.Real) and 0 <= float(value) < np.inf):
            name = "weight" if callable(weight) else weight
            raise ValueError(
                f"the edge from {u!r} to {v!r} has {name}={value!r}, "
                "but a weight must be a finite number that is not negative"
            )
        ends.append((places[u], places[v]))
        weights.append(float(value))
    coordinates = tuple(np.array(ends, np.int64).reshape(-1, 2).T)
    one_way = sp.coo_array((weights, coordinates), (len(places),) * 2, dtype=np.float64)
    return sp.csr_array(one_way + one_way.T)
