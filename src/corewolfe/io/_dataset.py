"""A table or a matrix from a file, and the choice of its columns and rows."""

import copy
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.frames import Names, listing
from corewolfe._data.memory import BYTES_PER_ROW, require_memory
from corewolfe._data.passes import row_slices
from corewolfe.io import _headings as headings
from corewolfe.io._reading import Note, Reading
from corewolfe.io._spelling import are_amounts, are_codes, same_name
from corewolfe.io._table import Table, columns_of

# A column takes more than a row, because the answer and its report have an entry for each.
_BYTES_PER_COLUMN = 512

_NO_LIMIT, _INFINITE = ("-", "none"), ("inf", "+inf", "infinity")


class Columns(NamedTuple):
    used: Sequence[int]
    #: Those that name the rows. An index may have several levels.
    names: Sequence[int] = ()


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
        if matches or not name.isdecimal():
            return matches[0] if matches else None
        first = self.first_index
        numbers = (self.table and self.table.numbering) or range(first, first + self.width)
        return numbers.index(int(name)) if int(name) in numbers else None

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

    def offered(self) -> list[int]:
        """The columns that the options leave, whatever they hold."""
        ignored, wanted = self.listed(self.reading.ignore), self.listed(self.reading.columns)
        return [k for k in wanted or range(self.width) if k not in ignored]

    @property
    def index(self) -> Sequence[int]:
        """The columns that pandas or R wrote for the rows, which are data only on request."""
        if self.table is None:
            return ()
        return self.table.index or self.headed_like(headings.NO_NAME, [0])

    def choose(self, *taken: int | None) -> Columns:
        """The columns that the options leave, less those taken and those that name the rows."""
        left_out = {k for k in (*self.listed(self.reading.ignore), *taken) if k is not None}
        wanted = self.listed(self.reading.columns)
        names: Sequence[int] = ()
        if self.table:
            left_out |= {k for k in self.table.wordy if self._is_blank(self.table, k)}
            names, spare = self._naming(
                self.table, {*left_out, *wanted, *self.listed(self.reading.categorical)}
            )
            left_out |= {*names, *spare}
        used: Sequence[int] = wanted or range(self.width)
        if left_out:
            require_memory(40 * len(used), f"a choice among its {self.width:,} columns")
            used = [k for k in used if k not in left_out]
        return Columns(used, names)

    def _naming(self, table: Table, barred: set[int]) -> tuple[Sequence[int], Sequence[int]]:
        """The columns that name the rows, and others that could have, and so are no data."""
        index = [k for k in self.index if k not in barred]
        if not self.index and self.headed_like(headings.ROW_NAMES, [0]) and 0 not in barred:
            index = [0] * table.is_distinct(0)
        if any(map(table.is_text, index)) and not table.index:
            return index, ()
        texts = [k for k in sorted(table.wordy - barred - set(index)) if table.could_name_rows(k)]
        words = [k for k in texts if not are_amounts(table.sample(k))][:1]
        if not words and not (table.index and index):
            # Only its place, heading or spelling tells such a name from a measurement.
            first = min(set(range(table.width)) - barred - set(index), default=0)
            likely = {first, *self.headed_like(headings.WORDS_NAME_ROWS, texts)}
            words = [k for k in texts if k in likely or are_codes(table.sample(k))][:1]
        # Words make better names than the numbers that a library put in front of them.
        mere_numbers = self.headed_like(headings.NO_NAME, table.index) == list(table.index)
        if words and mere_numbers and not any(map(table.is_text, index)):
            return words, index
        return index or words, words

    def _is_blank(self, table: Table, column: int) -> bool:
        headed = table.header and table.header[column]
        return (
            not headed and not any(table.sample(column)) and len(table.distinct_cells(column)) == 1
        )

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
        return self.table.numbers(columns) if self.table else columns_of(self.matrix, columns)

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

    def limits(self, column: int, none: float) -> NDArray[Any]:
        """One column of numbers from 0 up, where a missing cell is `none`: zero or infinity."""
        if self.table is None:
            return np.asarray(np.nan_to_num(self.vector(column), nan=none, posinf=np.inf))
        gaps = self.table.missing(column) | self.table.rows_with(column, _NO_LIMIT)
        gaps[self.table.rows_with(column, _INFINITE)] = none == np.inf
        given, values = copy.copy(self), np.full(self.height, none)
        if not gaps.all():
            given.table = self.table.only_rows(np.flatnonzero(~gaps))
            values[~gaps] = given.amounts(column, zero_allowed=True)
        return values

    def row_names(self, columns: Columns) -> list[str] | None:
        return self.table.joined(columns.names) if self.table and columns.names else None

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
        return bool(values.max() == low + self.height - 1 and self.table.is_distinct(column))

    def is_identifier(self, column: int) -> bool:
        """Whether it is headed as one, and has no fractions."""
        if self.table is None or not headings.IDENTIFIER.fullmatch(self.name_of(column)):
            return False
        return not (self.table.cells[:, column] % 1 > 0).any()

    def warn_of_identifiers(self, columns: Columns) -> None:
        if not self.table or self.reading.columns:
            return
        for column in columns.used if self.header else columns.used[:1]:
            counts = column == 0 and self.height >= 8 and self.counts_rows(column)
            if counts or self.is_identifier(column):
                name = self.name_of(column)
                self.warn(
                    f"column {name} looks like an identifier, but is used as data; "
                    f"leave it out with --ignore {name!r}"
                )

    def tell(self, columns: Columns, used_as: str, *roles: tuple[str, int | None, str]) -> None:
        """Say how the file was read. A role has its name, its column if any, and a remark."""
        for level in columns.names:
            self._warn_of_amounts(level)
        size = f"{self.height:,} row{'s' * (self.height != 1)}"
        if self.dropped:
            size += f", after {self.dropped:,} with missing values were dropped"
        parts = [size + (", no header" if self.table and not self.header else "")]
        for role, column, remark in (*roles, ("row names", None, self._listing(columns.names))):
            where = "" if column is None else self._called(column)
            if where or remark:
                parts.append(f"{role}: {where} {remark}".replace(":  ", ": ").strip())
        if not self.header and columns.used == range(self.width):
            parts.append(f"{used_as}: {self.width:,} column{'s' * (self.width != 1)}")
        else:
            parts.append(f"{used_as}: {self._listing(columns.used)}")
            known = {*columns.used, *columns.names, *(column for _, column, _ in roles)}
            if unused := [k for k in range(self.width) if k not in known]:
                parts.append(f"left out: {self._listing(unused)}")
        warnings.warn(f"{self.file}: {'; '.join(parts)}", Note, stacklevel=1)

    def _warn_of_amounts(self, column: int) -> None:
        assert self.table is not None
        declared = column in self.index or self.headed_like(headings.WORDS_NAME_ROWS, [column])
        if not declared and are_amounts(cells := self.table.sample(column)):
            self.warn(
                f"{self._called(column)} is taken for the rows' names; if {cells[0]!r} is an "
                f"amount, write plain numbers, and otherwise --ignore {self.name_of(column)!r} "
                "settles it"
            )

    def _called(self, column: int) -> str:
        named = self.header and self.header[column]
        return self.name_of(column) if named else f"column {self.name_of(column)}"

    def _listing(self, columns: Sequence[int]) -> str:
        return listing(list(map(self._called, columns)), most=12)
