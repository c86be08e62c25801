"""A table or a matrix from a file, and the choice of its columns and rows."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.frames import Names, listing
from corewolfe._data.memory import BYTES_PER_ROW, require_memory
from corewolfe._data.passes import row_slices
from corewolfe.io._head import INDEX_HEADINGS, is_number, same_name
from corewolfe.io._table import Table

# A number with a unit, a currency or separators. A column of them is no column of names.
_AMOUNT = re.compile(
    r"[-+(<>=~≤≥$€£¥ ]{0,3}(?:\d{1,3}(?:[,.' \xa0\u202f]\d{3})+|\d+)(?:[.,]\d+)?"
    r"(\s?(?:[^\W\d_]|[%°/$€£)]){0,8})"
)
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|index|key|no\.?)|unnamed: ?[\d.]+|#|row(id|name)?s?)|.*[a-z]I[dD]"
)
# A column takes more than a row, because the answer and its report have an entry for each.
_BYTES_PER_COLUMN = 512


class Note(UserWarning):
    """How a file was read. It travels as a warning, but is not shown as one."""


@dataclass(frozen=True)
class Reading:
    """What a file cannot say about itself."""

    header: bool | None = None
    encoding: str | None = None
    zero_based: bool = False
    sheet: str | None = None
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    transpose: bool = False
    drop_missing: bool = False
    #: False for a command's second file, to which the last five do not apply.
    adjustable: bool = True

    def for_second_file(self) -> Self:
        return replace(type(self)(self.header, self.encoding, self.zero_based), adjustable=False)


class Columns(NamedTuple):
    used: Sequence[int]
    #: The one that names the rows.
    names: int | None


@dataclass
class Dataset:
    """Either a table of cells, or a matrix that may come with labels."""

    file: str
    reading: Reading
    table: Table | None = None
    matrix: Matrix = None
    labels: NDArray[Any] | None = None
    first_index: int = 1
    #: The file lists only nonzeros, and so does not know its own width.
    open_ended: bool = False
    #: The file's own entries count its rows from 1.
    counts_from_one: bool = False
    #: Once rows have been dropped, the places of the others in the file.
    kept: Indices | None = None
    dropped: int = 0

    @property
    def height(self) -> int:
        return self.table.height if self.table else int(self.matrix.shape[0])

    @property
    def width(self) -> int:
        return self.table.width if self.table else int(self.matrix.shape[1])

    @property
    def header(self) -> list[str] | None:
        return self.table.header if self.table else None

    def name_of(self, column: int) -> str:
        return self.table.name_of(column) if self.table else str(column + self.first_index)

    def names_of(self, columns: Sequence[int]) -> Names | None:
        return np.array(list(map(self.name_of, columns))) if self.header else None

    def is_text(self, column: int) -> bool:
        return self.table is not None and self.table.is_text(column)

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.file}: {message}", stacklevel=1)

    @cached_property
    def _headed(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for column, heading in enumerate(self.header or []):
            places[same_name(heading)].append(column)
        return dict(places)

    def find(self, name: str) -> int | None:
        """The column of this name in any letter case, or of this number."""
        matches = self._headed.get(same_name(name), [])
        matches = [k for k in matches if self.name_of(k) == name] or matches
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

    def headed_like(self, pattern: re.Pattern[str], among: Sequence[int]) -> list[int]:
        return [k for k in among if self.header and pattern.fullmatch(same_name(self.header[k]))]

    def listed(self, lists: Sequence[str]) -> list[int]:
        """The columns of an option. A name may itself hold a comma."""
        parts = ([text] if same_name(text) in self._headed else text.split(",") for text in lists)
        names = (name.strip() for part in parts for name in part if name.strip())
        return list(dict.fromkeys(map(self.column, names)))

    def choose(self, *taken: int | None) -> Columns:
        """The columns that the options leave, less those taken and one that names the rows."""
        left_out = {*self.listed(self.reading.ignore), *taken} - {None}
        if self.table:
            left_out |= {k for k in self.table.wordy if self._is_blank(self.table, k)}
        wanted = self.listed(self.reading.columns)
        candidates = sorted({0, *self.table.wordy} - left_out - set(wanted)) if self.table else []
        naming = filter(self._names_rows, candidates)
        names = next(naming, None)
        # Words make better names than the numbers that pandas or R put in front of them.
        if names == 0 and not self.is_text(0) and (words := next(naming, None)) is not None:
            left_out, names = left_out | {0}, words
        used: Sequence[int] = wanted or range(self.width)
        if left_out or names is not None:
            require_memory(40 * len(used), f"a choice among its {self.width:,} columns")
            used = [k for k in used if k not in left_out and k != names]
        return Columns(used, names)

    def _is_blank(self, table: Table, column: int) -> bool:
        headed = table.header and table.header[column]
        return (
            not headed and not any(table.sample(column)) and len(table.distinct_cells(column)) == 1
        )

    def _names_rows(self, column: int) -> bool:
        """Whether it plainly does: as distinct words, or as an index or an id in front."""
        assert self.table is not None
        heading = same_name(self.header[0]) if self.header and column == 0 else None
        if heading in INDEX_HEADINGS[:2] or (column == 0 and self.table.indexed):
            return True
        if heading not in INDEX_HEADINGS:
            if not self.table.is_text(column):
                return False
            cells = self.table.sample(column)
            units = [match[1] for match in map(_AMOUNT.fullmatch, cells) if match]
            if 2 * len(units) > len(cells) and len(set(units)) <= min(2, len(units) // 2 + 1):
                return False
            if any(map(is_number, cells[:1] if len(cells) > 9 else cells)):
                return False
        return len(self.table.distinct_cells(column)) == self.height

    def drop_missing(self, columns: Sequence[int], *others: int | None) -> None:
        """If that was asked for, leave out the rows that lack a value in any of these columns."""
        if not self.reading.drop_missing:
            return
        gaps = np.zeros(self.height, bool)
        if self.table:
            for column in self.table.wordy & {*columns, *others}:
                gaps |= self.table.missing(column)
        elif not sp.issparse(self.matrix):
            chosen = [*columns, *(k for k in others if k is not None)]
            for part, rows in row_slices(self.matrix):
                gaps[part] = np.isnan(rows[:, chosen]).any(axis=1)
        if self.labels is not None and self.labels.dtype.kind == "f":
            gaps |= np.isnan(self.labels)
        if gaps.all():
            raise ValueError(
                "every row lacks a value; leave out the emptiest columns with --ignore"
            )
        if gaps.any():
            self.kept, self.dropped = np.flatnonzero(~gaps), int(gaps.sum())
            self.table = self.table and self.table.only_rows(self.kept)
            self.matrix, self.labels = (
                None if rows is None else rows[self.kept] for rows in (self.matrix, self.labels)
            )

    def numbers(self, columns: Sequence[int]) -> Matrix:
        if len(columns) == 0:
            raise ValueError("no column of numbers is left to use")
        if self.table:
            return self.table.numbers(columns)
        if columns == range(self.width):
            return self.matrix
        if list(columns) != list(range(columns[0], columns[-1] + 1)):
            return self.matrix[:, columns]
        # A slice of a memory map stays on disk.
        return self.matrix[:, columns[0] : columns[-1] + 1]

    def vector(self, column: int) -> NDArray[Any]:
        numbers = self.numbers([column])
        return np.asarray(numbers.toarray() if sp.issparse(numbers) else numbers).ravel()

    def amounts(self, column: int, zero_allowed: bool = False) -> NDArray[Any]:
        """One column of positive numbers."""
        values = self.vector(column)
        wrong = values < 0 if zero_allowed else values <= 0
        if self.table and wrong.any():
            cause = (
                f"{values[wrong][0]:g} must {'not be negative' if zero_allowed else 'be positive'}"
            )
            raise self.table.error(int(wrong.argmax()), column, cause)
        return values

    def row_names(self, columns: Columns) -> list[str] | None:
        if self.table is None or columns.names is None:
            return None
        return self.table.spell(self.table.cells[:, columns.names])

    def require_room_to_solve(self, columns: int) -> None:
        size = BYTES_PER_ROW * self.height + _BYTES_PER_COLUMN * columns
        require_memory(size, f"solving with its {self.height:,} rows and {columns:,} columns")

    def counts_rows(self, column: int) -> bool:
        """Whether the column numbers the rows from 0 or 1, in any order."""
        if self.table is None:
            return False
        values = self.table.cells[:, column]
        if (values[:100] % 1).any() or (low := values.min()) not in (0, 1):
            return False
        return bool(
            values.max() == low + self.height - 1
            and len(self.table.distinct_cells(column)) == self.height
        )

    def warn_of_identifiers(self, columns: Columns) -> None:
        if not self.table or self.reading.columns:
            return
        for column in columns.used if self.header else columns.used[:1]:
            headed = _IDENTIFIER.fullmatch(name := self.name_of(column))
            if not headed and (column > 0 or self.height < 8):
                continue
            if self.counts_rows(column) or (
                headed and not (self.table.cells[:, column] % 1 > 0).any()
            ):
                self.warn(
                    f"column {name} looks like an identifier, but is used as data; "
                    f"leave it out with --ignore {name!r}"
                )

    def tell(self, columns: Columns, used_as: str, *roles: tuple[str, int | None, str]) -> None:
        """Say how the file was read. A role has its name, its column if any, and a remark."""
        size = f"{self.height:,} row{'s' * (self.height != 1)}"
        if self.dropped:
            size += f", after {self.dropped:,} with missing values were dropped"
        parts = [size + (", no header" if self.table and not self.header else "")]
        for role, column, remark in (*roles, ("row names", columns.names, "")):
            where = "" if column is None else self._called(column)
            if where or remark:
                parts.append(f"{role}: {where} {remark}".replace(":  ", ": ").strip())
        if not self.header and columns.used == range(self.width):
            parts.append(f"{used_as}: {self.width:,} column{'s' * (self.width != 1)}")
        else:
            parts.append(f"{used_as}: {self._listing(columns.used)}")
            known = {*columns.used, columns.names, *(column for _, column, _ in roles)}
            if unused := [k for k in range(self.width) if k not in known]:
                parts.append(f"left out: {self._listing(unused)}")
        warnings.warn(f"{self.file}: {'; '.join(parts)}", Note, stacklevel=1)

    def _called(self, column: int) -> str:
        named = self.header and self.header[column]
        return self.name_of(column) if named else f"column {self.name_of(column)}"

    def _listing(self, columns: Sequence[int]) -> str:
        return listing(list(map(self._called, columns)), most=12)
