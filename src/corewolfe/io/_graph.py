"""Edge lists and seed lists, with numbered or named nodes."""

import re
import warnings
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.source import blaming
from corewolfe.io._dataset import Dataset, Reading, read_dataset
from corewolfe.io._table import Table

Name: TypeAlias = int | str


@dataclass
class SeededGraph:
    graph: Matrix
    seeds: Indices
    nodes: list[Name]
    #: The name of each label value that `seeds` uses.
    labels: dict[int, Name]


def _names(table: Table, column: int) -> list[Name]:
    """Whole numbers are numbers however they are spelled. A word among them is a mistake."""
    names: list[Name] = [
        int(cell.split(".")[0]) if re.fullmatch(r"[-+]?\d{1,18}(\.0*)?", cell) else cell
        for cell in table.text(column)
    ]
    if not table.is_text(column):
        for row, name in zip(table.rows, names, strict=True):
            if isinstance(name, str):
                raise table.error(
                    row, column, f"{name[:40]!r} is not a whole number like the others"
                )
    return names


def _table_of(
    data: Dataset, widths: tuple[int, ...], layout: str, *last: str
) -> tuple[Table, list[int]]:
    """The table, and its columns in the order of `layout`."""
    if data.table is None or data.width not in widths:
        raise ValueError(f"each line must be {layout}, but there are {data.width} columns")
    # A header may put the label or the weight anywhere but last.
    for heading in last:
        if data.header and data.width == widths[-1] and (column := data.find(heading)) is not None:
            return data.table, [*(k for k in range(data.width) if k != column), column]
    return data.table, list(range(data.width))


def _in_order(names: set[Name]) -> list[Name]:
    return sorted(names, key=lambda name: (isinstance(name, str), name))


def _read_seeds(file: str, reading: Reading) -> dict[Name, Name]:
    data = read_dataset(file, reading)
    with blaming(file):
        table, columns = _table_of(data, (2,), "a node and its label", "label", "class")
        seeds: dict[Name, Name] = {}
        for row, node, label in zip(table.rows, *(_names(table, k) for k in columns), strict=True):
            if seeds.setdefault(node, label) != label:
                raise table.error(
                    row, columns[1], f"node {node} has two labels, {seeds[node]} and {label}"
                )
    return seeds


def _square_matrix(data: Dataset) -> Matrix | None:
    if data.table is None:
        return data.matrix if data.matrix.shape[0] == data.width else None
    if data.header or len(data.table.rows) != data.width or data.width < 3:
        return None
    if any(map(data.table.is_text, range(data.width))):
        return None
    matrix = data.table.numbers(range(data.width))
    # Three lines of three numbers are weighted edges, unless they mirror about a diagonal of zeros.
    mirrored = np.array_equal(matrix, matrix.T) and not matrix.diagonal().any()
    return matrix if data.width > 3 or mirrored else None


def read_seeded_graph(edges_file: str, seeds_file: str, reading: Reading) -> SeededGraph:
    data, known = read_dataset(edges_file, reading), _read_seeds(seeds_file, reading)
    with blaming(edges_file):
        if (graph := _square_matrix(data)) is not None:
            nodes = list[Name](range(data.width))
            if strangers := known.keys() - set(nodes):
                raise ValueError(
                    f"its nodes are 0 to {data.width - 1}, but "
                    f"{seeds_file} has node {_in_order(strangers)[0]}"
                )
        else:
            graph, nodes = _from_edges(
                *_table_of(data, (2, 3), "two nodes and perhaps a weight", "weight"),
                known,
                seeds_file,
            )
    labels = _in_order(set(known.values()))
    plain = all(isinstance(label, int) and label >= 0 for label in labels)
    values = {label: int(label) if plain else k for k, label in enumerate(labels)}
    seeds = np.array([values[known[node]] if node in known else -1 for node in nodes])
    return SeededGraph(graph, seeds, nodes, {value: label for label, value in values.items()})


def _from_edges(
    table: Table, columns: list[int], known: dict[Name, Name], seeds_file: str
) -> tuple[Matrix, list[Name]]:
    ends = _names(table, columns[0]), _names(table, columns[1])
    weights = table.numbers(columns[2:])[:, 0] if table.width == 3 else np.ones(len(table.rows))
    if (weights < 0).any():
        raise table.error(
            table.rows[int((weights < 0).argmax())], columns[2], "the weight is negative"
        )
    linked = {*ends[0], *ends[1]}
    if alone := _in_order(known.keys() - linked):
        warnings.warn(
            f"{seeds_file}: {len(alone)} of the seeds have "
            f"no edge, the first being node {alone[0]}",
            stacklevel=1,
        )
    # Nodes are renumbered, so a large node number takes no memory.
    nodes = _in_order(linked | known.keys())
    position = {node: k for k, node in enumerate(nodes)}
    one_way = sp.coo_array(
        (weights, tuple([position[node] for node in side] for side in ends)), (len(nodes),) * 2
    )
    return one_way + one_way.T, nodes
