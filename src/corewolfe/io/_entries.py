"""Tables whose lines name a row and a column of a matrix, and perhaps give the value there."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from corewolfe._completion.observed import first_repeat
from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.frames import Names
from corewolfe._data.source import blaming
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._nodes import Numbered, key_of, named_in
from corewolfe.io._reading import Reading


class Observed(NamedTuple):
    matrix: Matrix
    #: Of the rows and of the columns. A file that holds the matrix itself has none.
    names: tuple[Names, Names] | None = None
    #: Of the table's three columns, if it has a header.
    headings: list[str] | None = None


def read_observed(file: str, reading: Reading) -> Observed:
    data = read_dataset(file, replace(reading, of_nodes=True, of_entries=True))
    with blaming(file):
        if data.table is None:
            return _as_matrix(data)
        chosen = _row_column_and_value(data)
        data.drop_missing(chosen)
        rows, columns = (named_in(data, [k]) for k in chosen[:2])
        places = rows.codes[:, 0], columns.codes[:, 0]
        matrix = sp.csr_array((data.vector(chosen[2]), places), (len(rows.keys), len(columns.keys)))
        names = _as_typed(rows), _as_typed(columns)
        if matrix.nnz < data.height:
            first, second = first_repeat(*places)
            pair = " and ".join(str(names[k][places[k][second]]) for k in (0, 1))
            line = data.table.locate(first, chosen[2]).partition(",")[0]
            cause = f"the entry for {pair} is repeated from {line}; keep one value, or their mean"
            raise data.table.error(second, chosen[2], cause)
        data.tell(
            Columns(chosen[2:]),
            "values",
            ("the matrix's rows", chosen[0], f"({len(names[0]):,})"),
            ("its columns", chosen[1], f"({len(names[1]):,})"),
        )
    return Observed(matrix, names, data.header and list(map(data.name_of, chosen)))


def read_places(
    file: str, reading: Reading, names: tuple[Names, Names], known_headings: list[str] | None
) -> tuple[Indices, Indices]:
    """Where each line's row and column are among a model's names."""
    words: Collection[str] = {name for side in names for name in side.tolist()}
    data = read_dataset(file, replace(reading, of_nodes=True, nodes=words), known_headings or ())
    with blaming(file):
        found = [data.find(name) for name in (known_headings or [])[:2] if data.header]
        chosen = [k for k in found if k is not None and not reading.columns]
        chosen = chosen if len(chosen) == 2 else _without_index(data, 2)[:2]
        if data.table is None or len(chosen) < 2:
            raise ValueError("each line must name a row and a column of the matrix")
        data.drop_missing(chosen)
        places = []
        for column, known, kind in zip(chosen, names, ("row", "column"), strict=True):
            given = named_in(data, [column])
            numbers = {key_of(name): k for k, name in enumerate(known.tolist())}
            places.append(np.array([numbers.get(key, -1) for key in given.keys])[given.codes[:, 0]])
            if places[-1].min() < 0:
                line = int(places[-1].argmin())
                name = str(_as_typed(given)[given.codes[line, 0]])
                raise data.table.error(line, column, f"the model has no {kind} {name!r}")
        data.tell(Columns(chosen), "each row names an entry by")
    return places[0], places[1]


def _as_matrix(data: Dataset) -> Observed:
    data.require_room_to_solve(data.width)
    columns = data.choose()
    data.tell(columns, "the matrix itself")
    return Observed(data.numbers(columns.used))


def _without_index(data: Dataset, needed: int) -> list[int]:
    """The offered columns. An index stays among them if it is needed, or was asked for."""
    offered = data.offered()
    others = [k for k in offered if k not in data.index]
    return offered if len(others) < needed or data.listed(data.reading.columns) else others


def _row_column_and_value(data: Dataset) -> list[int]:
    rest = _without_index(data, 3)
    value = [] if data.reading.columns else data.headed_like(headings.ENTRY, rest)[:1]
    if len(rest) > 3 and data.headed_like(headings.ROW_NAMES, rest[:1]) and data.counts_rows(0):
        rest = rest[1:]
    if len(rest) < 3 or (not value and (len(rest) > 4 or _is_wide(data, rest))):
        remedy = "; name those three with --columns, or give the matrix itself as .npy"
        raise ValueError(
            f"each line must be a row, a column and a value, but there are {len(rest)} columns"
            + remedy * (len(rest) > 3)
        )
    rest = [k for k in rest if k not in value]
    chosen = rest[:2] + (value or rest[2:3])
    if len(rest) > 2 and (not value or rest[2] < value[0]) and rest != chosen:
        names = ", ".join(map(data.name_of, chosen))
        data.warn(f"columns {names} are taken for row, column and value; --columns names others")
    return chosen


def _is_wide(data: Dataset, columns: list[int]) -> bool:
    """Whether it has a line for each row of the matrix, and a column for each column."""
    return len(columns) > 3 and data.table is not None and data.table.is_distinct(columns[0])


def _as_typed(names: Numbered) -> Names:
    return np.array([str(names.typed.get(key, key)) for key in names.keys])
