"""Reads a file of any format. Its contents decide the format, and not its name."""

import re
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._completion.observed import as_observed
from corewolfe._data.arrays import Matrix, as_matrix
from corewolfe._data.memory import require_memory
from corewolfe._data.numpy_files import map_npy, parse_npy, parse_npz, sparse_from
from corewolfe._data.source import blaming, plain_size, read_narrow_text, whole, within_memory
from corewolfe.io._dataset import Dataset
from corewolfe.io._frames import WORKBOOK_MARKS, Sheet, read_columnar, read_sheet, workbook_engine
from corewolfe.io._head import read_head
from corewolfe.io._matrix_market import read_matrix_market
from corewolfe.io._reading import Reading
from corewolfe.io._spelling import is_number
from corewolfe.io._svmlight import looks_like_svmlight, parse_svmlight_text
from corewolfe.io._table import Table
from corewolfe.io._text import as_utf8, first_lines, with_progress

# NetworkX writes an edge's attributes as a Python dictionary.
_ATTRIBUTES = re.compile(rb"\{(?:'.*)?\}(?=[ \t]*(?:[\r\n]|\Z))")
# MovieLens parts its numbers so.
_DOUBLE_COLONS = re.compile(rb"\d+(::[-\d.]+)+(?:[\r\n]|\Z)")
_WEIGHT = re.compile(rb"'weight': (?:np\.\w+\()?([^,)}]+)")


def read_dataset(file: str, reading: Reading, expected: Collection[str] = ()) -> Dataset:
    """Names that are `expected` in a header help to find it."""
    with blaming(file), closing(read_narrow_text(file)) as stream:
        size = plain_size(file)
        try:
            data = _read(file, with_progress(stream, file, size), size, reading, expected)
        except MemoryError:
            raise ValueError("it does not fit in memory") from None
        if data.table:
            data.table.adjustable = reading.adjustable
            data.table.refuse_totals()
            data.table.warn_of_thousands(file)
        if reading.header and not reading.adjustable and any(map(is_number, data.header or [])):
            data.warn("--header yes applies to this file too, so its first line is not data")
        if reading.transpose:
            _transpose(data)
        if data.height == 0 or (data.width == 0 and not data.open_ended):
            raise ValueError("it holds no data")
        if data.labels is not None and len(data.labels) != data.height:
            raise ValueError(f"it has {data.height} rows, but {len(data.labels)} labels")
    return data


def _read(
    file: str,
    chunks: Iterator[bytes],
    size: int | None,
    reading: Reading,
    expected: Collection[str],
) -> Dataset:
    start = next(chunks, b"")
    chunks, sheet = chain([start], chunks), Sheet(b"", [], set())
    if start.startswith(b"\x93NUMPY"):
        array = parse_npy(whole(chunks)) if size is None else map_npy(file)
        return Dataset(file, reading, matrix=_checked(array))
    if b"%matrixmarket" in start.lstrip()[:30].lower():
        matrix = read_matrix_market(as_utf8(chunks, "latin-1", file), size)
        return Dataset(
            file, reading, matrix=_checked(matrix, reading.of_entries), counts_from_one=True
        )
    if start.startswith((b"PAR1", b"ARROW1")) and b"\0" in start:
        return Dataset(file, reading, read_columnar(whole(chunks)))
    layout = reading
    if start.startswith(WORKBOOK_MARKS):
        if (engine := workbook_engine(content := whole(chunks))) is None:
            return _from_npz(file, reading, parse_npz(content))
        sheet = read_sheet(content, engine, reading, file)
        chunks, size = iter([sheet.text]), None
        layout = replace(reading, delimiter=",", adjustable=True)
    elif looks_like_svmlight(start):
        # A nonzero takes about as many bytes in memory as in the text.
        require_memory(size or 0, "its nonzeros")
        X, y = parse_svmlight_text(within_memory(chunks), None, reading.zero_based)
        return Dataset(file, reading, None, X, y, 0 if reading.zero_based else 1, open_ended=True)
    elif _ATTRIBUTES.search(start.partition(b"\n")[0][:1000]):
        chunks = iter([_ATTRIBUTES.sub(_weight_in, whole(chunks))])
    elif reading.delimiter is None and _DOUBLE_COLONS.match(start):
        chunks = iter([whole(chunks).replace(b"::", b"\t")])
    lines, chunks = first_lines(as_utf8(chunks, reading.encoding, file))
    head = read_head(lines, file, layout, expected)
    verbatim = [flag or k in sheet.textual for k, flag in enumerate(head.verbatim)]
    table = Table.parse(
        chunks, head._replace(verbatim=verbatim), size, sheet.numbering[: len(verbatim)]
    )
    table.textual = sheet.textual
    return Dataset(file, reading, table)


def _weight_in(attributes: re.Match[bytes]) -> bytes:
    weight = _WEIGHT.search(attributes[0])
    return weight[1] if weight else b"1"


def _transpose(data: Dataset) -> None:
    if data.table:
        data.table = data.table.transposed()
    elif data.open_ended:
        raise ValueError("each of its lines is an example, so --transpose does not apply")
    else:
        data.matrix = _checked(data.matrix.T)


def _checked(matrix: Matrix, refuse_repeats: bool = False) -> Matrix:
    if refuse_repeats:
        matrix = as_observed(matrix, "its array")
    column = matrix.ndim == 1 and not sp.issparse(matrix)
    return as_matrix(matrix[:, None] if column else matrix, "its array")


def _from_npz(file: str, reading: Reading, arrays: dict[str, NDArray[Any]]) -> Dataset:
    if {"format", "shape", "data"} <= arrays.keys():
        try:
            matrix = sparse_from(arrays, str(arrays["format"].astype(str)))
        except KeyError as error:
            raise ValueError(f"its sparse matrix lacks {error}") from None
        return Dataset(file, reading, matrix=_checked(matrix, reading.of_entries))
    found = sorted(arrays.values(), key=lambda array: -array.ndim)
    if [array.ndim for array in found] not in ([1], [2], [2, 1]):
        raise ValueError(
            f"it must hold one matrix, and perhaps a vector of labels, but has {', '.join(arrays)}"
        )
    return Dataset(file, reading, None, _checked(found[0]), found[1] if len(found) == 2 else None)
