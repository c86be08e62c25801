"""The Matrix Market format. Its shape, its count and each of its numbers are checked."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.numpy_files import check_shape
from corewolfe.io._head import Head
from corewolfe.io._table import Table
from corewolfe.io._text import first_lines

#: What an entry's mirror image is multiplied by.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")


def read_matrix_market(chunks: Iterator[bytes], size: int | None) -> Matrix:
    lines, chunks = first_lines(chunks)
    filled = [(k, line.split()) for k, line in enumerate(lines, 1) if line.strip()]
    _, _, layout, field, symmetry = [*map(str.lower, filled[0][1]), "", "", "", ""][:5]
    sparse, pattern = layout == "coordinate", field == "pattern"
    known = field in _FIELDS and symmetry in _MIRRORS
    if not (known and (sparse or (layout == "array" and not pattern))):
        raise ValueError(
            "its first line must be '%%MatrixMarket matrix', then array or coordinate, "
            "real, integer or pattern, and general, symmetric or skew-symmetric"
        )
    line, sizes = next((row for row in filled if not row[1][0].startswith("%")), (len(lines), []))
    if len(sizes) != 2 + sparse or not all(s.isascii() and s.isdecimal() for s in sizes):
        raise ValueError(
            f"line {line}: it must give the rows, the columns{' and a count' * sparse}"
        )
    (rows, columns, *count), mirror = map(int, sizes), _MIRRORS[symmetry]
    if rows == 0 or columns == 0:
        raise ValueError(f"it holds no data: its shape is {rows} x {columns}")
    if mirror and rows != columns:
        raise ValueError(f"it is {symmetry}, but its shape is {rows} x {columns}")
    if sparse:
        check_shape((rows, columns))
    width = 3 - pattern if sparse else 1
    table = Table.parse(chunks, Head(" ", None, line + 1, [False] * width), size)
    for mark in table.marks:
        if "," in mark.cell:
            raise table.error(mark.row, mark.column, f"{mark.cell!r} is not a number")
    entries = table.numbers(range(width))
    expected = count[0] if sparse else rows * (rows + mirror) // 2 if mirror else rows * columns
    if len(entries) != expected:
        cause = (
            "it is truncated, or a value is missing" if len(entries) < expected else "it is long"
        )
        raise ValueError(f"{cause}: it has {len(entries)} entries, but its header says {expected}")
    if sparse:
        return _from_coordinates(table, entries, (rows, columns), mirror)
    if not mirror:
        return entries.reshape(columns, rows).T
    # The lower triangle is stored column by column, which is the upper one row by row.
    half = np.zeros((rows, rows))
    half[np.triu_indices(rows, int(mirror < 0))] = entries[:, 0]
    return half.T + mirror * np.triu(half, 1)


def _from_coordinates(table: Table, entries: Vector, shape: tuple[int, int], mirror: int) -> Matrix:
    places = entries[:, :2]
    for row, column in np.argwhere((places < 1) | (places > shape) | (places % 1 != 0))[:1]:
        cause = f"the index {places[row, column]:g} is not a whole number from 1 to {shape[column]}"
        raise table.error(row, column, cause)
    values = entries[:, 2] if table.width == 3 else np.ones(len(entries))
    rows, columns = places.T.astype(np.int32) - 1
    if mirror:
        matrix = sp.csr_array((values, (rows, columns)), shape)
        if sp.tril(matrix, -1).multiply(sp.triu(matrix, 1).T).nnz:
            raise ValueError(
                "it is declared symmetric but lists both triangles; declare it general"
            )
        off = rows != columns
        values = np.r_[values, mirror * values[off]]
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
    return sp.coo_array((values, (rows, columns)), shape)
