"""A matrix with names, from a file of any format. The contents decide the format, not the name."""

import io
import re
import warnings
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Matrix, as_matrix
from corewolfe._data.numpy_files import check_shape, parse_npy, parse_npz, sparse_from
from corewolfe._data.source import blaming, read_bytes, read_narrow_text
from corewolfe.io._cells import read_text
from corewolfe.io._svmlight import read_svmlight
from corewolfe.io._table import Table, parse_table, same_name

_SVMLIGHT_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*[^\s#,;:]+[ \t]+(qid|\d+):[^\s:,;]+(?:\s|$)")


@dataclass(frozen=True)
class Reading:
    """What a file cannot say about itself."""

    header: bool | None = None
    encoding: str | None = None
    zero_based: bool = False


@dataclass
class Dataset:
    """Either a table of cells, or a matrix that may come with labels."""

    file: str
    table: Table | None = None
    matrix: Matrix = None
    labels: NDArray[Any] | None = None
    first_index: int = 1
    #: The file lists only nonzeros, and so does not know its own width.
    open_ended: bool = False

    @property
    def width(self) -> int:
        return self.table.width if self.table else int(self.matrix.shape[1])

    @property
    def header(self) -> list[str] | None:
        return self.table.header if self.table else None

    def name_of(self, column: int) -> str:
        return self.table.name_of(column) if self.table else str(column + self.first_index)

    def find(self, name: str) -> int | None:
        """The column of this name in any letter case, or of this number."""
        header = self.header or []
        matches = [k for k, heading in enumerate(header) if heading == name]
        matches = matches or [
            k for k, heading in enumerate(header) if same_name(heading) == same_name(name)
        ]
        if len(matches) > 1:
            raise ValueError(
                f"columns {matches[0] + 1} and {matches[1] + 1} are both called {name!r}"
            )
        if not matches and name.isdecimal() and 0 <= int(name) - self.first_index < self.width:
            return int(name) - self.first_index
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        if (found := self.find(name)) is None:
            known = (
                ", ".join(self.header[:12]) if self.header else f"numbered from {self.first_index}"
            )
            raise ValueError(f"there is no column {name!r}; its {self.width} columns are {known}")
        return found

    def numbers(self, columns: Sequence[int]) -> Matrix:
        if self.table:
            return self.table.numbers(columns)
        if columns == range(self.width):
            return self.matrix
        if len(columns) == 0 or list(columns) != list(range(columns[0], columns[-1] + 1)):
            return self.matrix[:, columns]
        # A slice of a memory map stays on disk.
        return self.matrix[:, columns[0] : columns[-1] + 1]

    def values(self, column: int) -> NDArray[Any]:
        """One column, as words if that is what it holds."""
        if self.table and self.table.is_text(column):
            return np.array(self.table.text(column))
        numbers = self.numbers([column])
        return np.asarray(numbers.toarray() if sp.issparse(numbers) else numbers).ravel()

    def amounts(self, column: int, zero_allowed: bool = False) -> NDArray[Any]:
        """One column of positive numbers."""
        values = self.table.numbers([column])[:, 0] if self.table else self.values(column)
        wrong = values < 0 if zero_allowed else values <= 0
        if self.table and wrong.any():
            cause = (
                f"{values[wrong][0]:g} must {'not be negative' if zero_allowed else 'be positive'}"
            )
            raise self.table.error(self.table.rows[int(wrong.argmax())], column, cause)
        return values

    def split_off(self, *taken: int | None) -> tuple[Sequence[int], list[str] | None]:
        """The other columns, less one that names the rows; and those names."""
        rest: Sequence[int] = range(self.width)
        if any(column is not None for column in taken):
            rest = [k for k in rest if k not in taken]
        if not self.table or (column := self.table.names_column(rest)) is None:
            return rest, None
        if not self.table.is_text(column):
            warnings.warn(
                f"{self.file}: column {column + 1} is taken for the names of the rows", stacklevel=1
            )
        return [k for k in rest if k != column], self.table.text(column)


def read_dataset(file: str, reading: Reading, expected: Collection[str] = ()) -> Dataset:
    if Path(file).exists() and not (Path(file).is_file() or Path(file).is_dir()):
        raise ValueError(f"{file}: it must be a regular file, since its format is detected first")
    with blaming(file):
        with closing(read_narrow_text(file)) as chunks:
            head = next(chunks, b"")
        if head.startswith(b"\x93NUMPY"):
            return Dataset(file, matrix=_checked(_read_npy(file)))
        if head.startswith(b"PK\x03\x04"):
            return _from_npz(file, parse_npz(b"".join(read_bytes(file))))
        if head.lstrip()[:14].lower() == b"%%matrixmarket":
            return Dataset(file, matrix=_checked(_parse_matrix_market(read_text(file, "latin-1"))))
        if not _SVMLIGHT_LINE.search(head):
            return Dataset(
                file, parse_table(read_text(file, reading.encoding), file, reading.header, expected)
            )
    X, y = read_svmlight(file, zero_based=reading.zero_based)
    return Dataset(file, None, X, y, 0 if reading.zero_based else 1, open_ended=True)


def _checked(matrix: Matrix) -> Matrix:
    column = matrix.ndim == 1 and not sp.issparse(matrix)
    return as_matrix(matrix[:, None] if column else matrix, "its array")


def _read_npy(file: str) -> NDArray[Any]:
    with Path(file).open("rb") as raw:
        packed = raw.read(1) != b"\x93"
    if packed:
        return parse_npy(b"".join(read_bytes(file)))
    try:
        return np.asarray(np.load(file, mmap_mode="r"))
    except (ValueError, EOFError) as error:
        raise ValueError(f"it is truncated, or not an array of numbers ({error})") from None


def _from_npz(file: str, arrays: dict[str, NDArray[Any]]) -> Dataset:
    if {"format", "shape", "data"} <= arrays.keys():
        try:
            return Dataset(
                file, matrix=_checked(sparse_from(arrays, str(arrays["format"].astype(str))))
            )
        except KeyError as error:
            raise ValueError(f"its sparse matrix lacks {error}") from None
    by_dimensions = sorted(arrays.values(), key=lambda array: -array.ndim)
    if [array.ndim for array in by_dimensions] not in ([1], [2], [2, 1]):
        raise ValueError(
            f"it must hold one matrix, and perhaps a vector of labels, but has {', '.join(arrays)}"
        )
    return Dataset(
        file, None, _checked(by_dimensions[0]), by_dimensions[1] if len(arrays) == 2 else None
    )


def _parse_matrix_market(text: str) -> Matrix:
    from scipy.io import mminfo, mmread

    lines = [line.strip() for line in io.StringIO(text.lstrip(), newline=None)]
    # SciPy's reader stops at the first character that is not part of a number, without complaint.
    for number, line in enumerate(lines, 1):
        if not line.startswith("%") and (stray := re.search(r"\S*[^-+.\deE\s]\S*", line)):
            raise ValueError(f"line {number}: {stray[0][:40]!r} is not a number")
    content = "\n".join([*lines, ""]).encode()
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
        check_shape((rows, columns))
        if entries > 2 * len(content):
            raise ValueError(f"it is truncated: there is too little data for {entries} entries")
        return mmread(io.BytesIO(content), spmatrix=False)
    except (OverflowError, RuntimeError) as error:
        raise ValueError(str(error)) from None
