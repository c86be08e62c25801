"""Edge lists, matrices of weights and seed lists, with numbered or named nodes."""

from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.frames import listing
from corewolfe._data.source import blaming
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._nodes import Name, Numbered, in_order, named_in
from corewolfe.io._reading import Reading

# Seconds and milliseconds since 1970, from 1990 to 2050.
_TIMES = (6.3e8, 2.6e9), (6.3e11, 2.6e12)


@dataclass
class SeededGraph:
    graph: Matrix
    seeds: Indices
    nodes: list[Name]
    #: The name of each label value that `seeds` uses.
    labels: dict[int, Name]


def read_seeded_graph(
    edges_file: str, seeds_file: str, reading: Reading, weight: str | None, first_node: int | None
) -> SeededGraph:
    reading = replace(reading, of_nodes=True)
    data = read_dataset(edges_file, reading, [weight] if weight else ())
    with blaming(edges_file):
        found = _as_matrix(data, weight, first_node or 0)
        graph, nodes = found or _as_edges(data, weight)
    from_one = data.counts_from_one
    del data
    words = set(takewhile(lambda key: isinstance(key, str), reversed(nodes.keys)))
    seeds = read_dataset(seeds_file, replace(reading.for_second_file(), nodes=set(map(str, words))))
    with blaming(seeds_file):
        known, typed, labels = _read_seeds(seeds)
    keys = nodes.keys
    if alone := in_order(known.keys() - keys):
        if found:
            remedy = "; give --first-node 1" if alone == [len(keys)] else ""
            raise ValueError(
                f"{edges_file}: its nodes are {keys[0]} to {keys[-1]}, "
                f"but {seeds_file} has node {alone[0]}{remedy}"
            )
        first = typed.get(alone[0], alone[0])
        seeds.warn(f"{len(alone)} of the seeds have no edge, the first being node {first}")
        keys = in_order({*keys, *alone})
        places = {key: k for k, key in enumerate(keys)}
        moved, entries = np.array([places[key] for key in nodes.keys]), graph.tocoo()
        graph = sp.csr_array((entries.data, tuple(moved[[*entries.coords],])), (len(keys),) * 2)
    if from_one and first_node is None and 0 not in known:
        seeds.warn(
            f"its nodes are taken to count from 0, but {edges_file} counts its rows from 1; "
            "give --first-node 1 if the seeds do too, or --first-node 0"
        )
    plain = all(isinstance(label, int) and 0 <= label < 2**63 for label in labels.keys)
    values = {label: int(label) if plain else k for k, label in enumerate(labels.keys)}
    fixed = np.array([values[known[key]] if key in known else -1 for key in keys])
    typed |= nodes.typed
    names = {value: labels.typed.get(label, label) for label, value in values.items()}
    return SeededGraph(
        graph, fixed, [typed.get(key, key) for key in keys] if typed else keys, names
    )


def _columns_of(data: Dataset) -> list[int]:
    """The offered ones. An index is among them only if it must hold the nodes."""
    rest = data.offered()
    index = [k for k in rest if k in data.index or data.headed_like(headings.EDGE_NUMBER, [k])]
    others = [k for k in rest if k not in index]
    if len(others) - len(data.headed_like(headings.WEIGHT, others)) < 2:
        return index + others
    nodes = [k for role in (headings.NODE, *headings.ENDS) for k in data.headed_like(role, index)]
    return nodes + others


def _warn_of_pandas_numbers(data: Dataset, of_edges: bool) -> None:
    """Unless it is told not to, pandas numbers the columns and the rows of a CSV file."""
    table = data.table
    if table is None or table.header or table.delimiter != "," or data.height < 2:
        return
    if data.reading.header is None and np.array_equal(table.cells[0], range(data.width)):
        # An edge from 0 to 1 is too ordinary to doubt, if its ends have other edges.
        ordinary = (
            of_edges and data.width == 2 and all((table.cells[1:] == end).any() for end in (0, 1))
        )
        if not ordinary:
            data.warn(
                "its first line is taken for data; if it numbers the columns, remove it, "
                "and otherwise give --header no"
            )
    unsettled = of_edges and data.width > 2 and not (data.reading.columns or data.reading.ignore)
    if (
        unsettled
        and data.height >= 8
        and np.array_equal(table.cells[:, 0], range(data.height))
        and not data.counts_rows(1)
    ):
        data.warn("column 1 is taken for nodes; if it numbers the rows, give --ignore 1")


def _read_seeds(data: Dataset) -> tuple[dict[Name, Name], dict[Name, str], Numbered]:
    """Each node's label, how the nodes were typed, and the labels."""
    rest = _columns_of(data)
    label = data.headed_like(headings.NODE_LABEL, rest)[:1]
    node = data.headed_like(headings.NODE, rest)[:1]
    if data.table is None or not (len(rest) == 2 or (node and len(rest) > 2)):
        raise ValueError(
            f"each line must be a node and its label, but there are {data.width} columns"
        )
    if not node:
        node = [k for k in rest if k not in label][:1]
        index_is_named = data.headed_like(headings.NO_NAME, data.index) != list(data.index)
        if node[0] not in data.index and index_is_named:
            data.warn(f"column {data.name_of(node[0])} is taken for the nodes; head them 'node'")
    if not label:
        label = [k for k in rest if k not in node][:1]
        if len(rest) > 2:
            data.warn(f"column {data.name_of(label[0])} is taken for the labels; head them 'label'")
    _warn_of_pandas_numbers(data, of_edges=False)
    nodes, labels = named_in(data, node), named_in(data, label)
    known: dict[Name, Name] = {}
    for row, (i, k) in enumerate(np.c_[nodes.codes, labels.codes].tolist()):
        if (first := known.setdefault(nodes.keys[i], labels.keys[k])) != labels.keys[k]:
            cause = f"node {nodes.keys[i]} has two labels, {first} and {labels.keys[k]}"
            raise data.table.error(row, label[0], cause)
    data.tell(Columns(node), "nodes", ("labels", label[0], f"({listing(labels.keys, 12)})"))
    return known, nodes.typed, labels


def _is_square(data: Dataset, weight: str | None) -> bool:
    """With a header, the rows must have the columns' names."""
    if data.table is None:
        return data.height == data.width
    if data.header is None:
        numeric = not any(map(data.is_text, range(data.width)))
        return data.height == data.width >= 3 and numeric and weight in (None, "none")
    if not data.width == data.height + 1 > 2:
        return False
    names, others = _names_and_others(data)
    return data.table.joined([names]) == [data.header[k] for k in others]


def _names_and_others(data: Dataset) -> tuple[int, list[int]]:
    names = next(iter(data.index), 0)
    return names, [k for k in range(data.width) if k != names]


def _as_matrix(data: Dataset, weight: str | None, first: int) -> tuple[Matrix, Numbered] | None:
    if not _is_square(data, weight):
        return None
    named = data.header is not None
    data.require_room_to_solve(data.width)
    names, others = _names_and_others(data) if named else (0, [])
    columns = others if named else range(data.width)
    matrix = data.numbers(columns)
    if data.table and not named and data.width <= 4:
        # So few lines are edges, unless they look like a matrix.
        signs = np.array_equal(matrix, matrix.T), not matrix.diagonal().any()
        if not (all(signs) if data.width == 3 else any(signs)):
            return None
    data.tell(Columns(columns, [names] * named), "a matrix of weights")
    if weight == "none":
        matrix = (matrix != 0).astype(float)
    if not named:
        return matrix, Numbered(np.empty(0, np.int32), list(range(first, first + data.width)), {})
    nodes = named_in(data, [names])
    if len(nodes.keys) != data.height:
        raise ValueError("two of its rows have the same name")
    order = nodes.codes[:, 0].argsort()
    return matrix[np.ix_(order, order)], nodes


def _as_edges(data: Dataset, weight: str | None) -> tuple[Matrix, Numbered]:
    rest = _columns_of(data) if data.table else []
    given = (
        [data.column(weight)]
        if weight and weight != "none"
        else data.headed_like(headings.WEIGHT, rest)[:1]
    )
    rest = [k for k in rest if k not in given]
    ends = [k for pattern in headings.ENDS for k in data.headed_like(pattern, rest)[:1]]
    if len(ends) < 2 and data.header:
        pairs = (pair for pair in pairwise(rest) if headings.are_a_pair(*map(data.name_of, pair)))
        ends = list(next(pairs, ends))
    if len(rest) < 2 or (len(ends) < 2 and len(rest + given) > 4):
        raise ValueError(
            f"each line must be two nodes and perhaps a weight, but there are {data.width} columns"
            + ("; name the nodes' and the weight's with --columns" if len(rest) > 2 else "")
        )
    ends = ends if len(ends) == 2 else rest[:2]
    others = [k for k in rest if k not in ends]
    others = [k for k in others if data.reading.columns or not data.is_identifier(k)]
    unsure = not given and weight is None
    column = None if weight == "none" else next(iter(given), None)
    if unsure and others:
        column = next(
            (k for k in others if not data.is_text(k)), None if data.header else others[0]
        )
    _warn_of_pandas_numbers(data, of_edges=True)
    data.drop_missing(ends, column)
    nodes = named_in(data, sorted(ends))
    weights = np.ones(data.height) if column is None else _weights(data, column)
    if unsure and column is not None and not data.reading.columns:
        _warn_of_weights(data, column, weights, [k for k in others if k != column])
    count = len(nodes.keys)
    roles = ("weights", column, "all 1" if column is None else ""), ("nodes", None, f"{count:,}")
    data.tell(Columns(ends), "each row is an edge between", *roles)
    data.table = None
    # Nodes are renumbered, so a large node number takes no memory.
    one_way = sp.csr_array((weights, tuple(nodes.codes.T)), (count, count))
    nodes = nodes._replace(codes=np.empty(0, np.int32))
    del weights
    return one_way + one_way.T, nodes


def _weights(data: Dataset, column: int) -> Vector:
    assert data.table is not None
    if data.is_text(column):
        cause = "the weights are not numbers; --weight names their column, or none"
        raise data.table.error(0, column, cause)
    weights = data.vector(column)
    if (weights < 0).any():
        raise data.table.error(int((weights < 0).argmax()), column, "the weight is negative")
    return weights


def _warn_of_weights(data: Dataset, column: int, weights: Vector, left_out: list[int]) -> None:
    times = any(low < weights.min() and weights.max() < high for low, high in _TIMES)
    if data.header or times or left_out:
        remark = ", though it looks like a time" if times else ""
        if left_out:
            remark += f", and column {listing(list(map(data.name_of, left_out)))} is left out"
        data.warn(
            f"column {data.name_of(column)} is taken for the weights{remark}; "
            "--weight names their column, or none"
        )
