"""A table of numbers and words in one array, which can name the line of any cell."""

import math
import re
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from corewolfe import _core
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.memory import require_memory
from corewolfe.io._head import Head
from corewolfe.io._spelling import NO_NUMBER, NO_WORD, is_number, mostly_words, number_in

_SAMPLED_CELLS = 200
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


class _Mark(NamedTuple):
    """The first cell of a column with a decimal point, or with a decimal comma."""

    row: int
    column: int
    cell: str
    #: Every such cell of the column could be a whole number with a separator of thousands.
    like_thousands: bool


def as_cells(numbers_of_words: Any) -> Vector:
    return (np.asarray(numbers_of_words, np.int64) + _core.word_bits).view(np.float64)


def columns_of(matrix: Matrix, columns: Sequence[int]) -> Matrix:
    """Neighbouring columns are not copied, and so those of a memory map stay on disk."""
    if columns == range(matrix.shape[1]):
        return matrix
    if len(columns) and list(columns) == list(range(columns[0], columns[-1] + 1)):
        return matrix[:, columns[0] : columns[-1] + 1]
    return matrix.take(columns, 1) if isinstance(matrix, np.ndarray) else matrix[:, columns]


@dataclass
class Table:
    header: list[str] | None
    #: A cell that is no number is a NaN whose last bits are the number of its word.
    cells: Vector
    words: list[str]
    #: The columns that hold words.
    wordy: set[int]
    #: Says where in the file a row and a column are.
    locate: Callable[[int, int], str]
    marks: list[_Mark] = field(default_factory=list)
    delimiter: str = ","
    #: The columns that the file itself says name the rows.
    index: Sequence[int] = ()
    #: Those that it says are text, even if they look like numbers.
    textual: set[int] = field(default_factory=set)
    #: Each column's number in the file, if empty ones were left out.
    numbering: Sequence[int] = ()
    #: Whether the options that leave out rows and columns apply to this table.
    adjustable: bool = False
    #: Whether the command can take a column of words as categories.
    may_have_categories: bool = False

    @classmethod
    def parse(
        cls, chunks: Iterable[bytes], head: Head, size: int | None, numbering: Sequence[int] = ()
    ) -> Self:
        """`size` is the length of the text, if that is known."""
        parser = _core.TableParser(head.delimiter, head.verbatim, head.first_line)
        width, read = len(head.verbatim), 0
        for chunk in filter(None, chunks):
            parser.feed(chunk)
            read += len(chunk)
            rows = parser.rows() * max(1, (size or 0) / read)
            require_memory(8 * rows * width, f"its {rows:.3g} rows of {width} columns")
        cells, words, wordy, jumps, marks = parser.finish()

        def locate(row: int, column: int) -> str:
            start, line = jumps[bisect_right(jumps, [row, math.inf]) - 1]
            number = numbering[column] if numbering else column + 1
            return f"line {line + row - start}, column {number}"

        found = sorted(map(_Mark._make, marks))
        return cls(
            head.header,
            cells,
            words,
            set(wordy),
            locate,
            found,
            head.delimiter,
            numbering=numbering,
        )

    @property
    def height(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    def name_of(self, column: int) -> str:
        if self.header and self.header[column]:
            return self.header[column]
        return str(self.numbering[column] if self.numbering else column + 1)

    def error(self, row: int, column: int, cause: str) -> ValueError:
        name = f" ({self.header[column]})" if self.header and self.header[column] else ""
        return ValueError(f"{self.locate(row, column)}{name}: {cause}")

    def spell(self, cells: Vector) -> list[str]:
        """Words as they were typed, and numbers in their shortest form."""
        numbers = cells.view(np.int64) - _core.word_bits
        if len(cells) > len(self.words) / 8 and np.isnan(cells).all():
            return list(np.array(self.words, object)[numbers].tolist())
        codes = numbers.tolist()
        return [
            self.words[code] if math.isnan(value) else repr(value).removesuffix(".0")
            for value, code in zip(cells.tolist(), codes, strict=True)
        ]

    def joined(self, columns: Sequence[int]) -> list[str]:
        """Each row's cells in these columns, as one name."""
        levels = [self.spell(self.cells[:, column]) for column in columns]
        return levels[0] if len(levels) == 1 else list(map(", ".join, zip(*levels, strict=True)))

    def distinct(self, column: int) -> tuple[list[str], Indices]:
        """The column's different cells, and which of them each row has."""
        cells = self.distinct_cells(column)
        return self.spell(cells), cells.view(np.int64).searchsorted(
            self.cells[:, column].view(np.int64)
        )

    def distinct_cells(self, column: int) -> Vector:
        # Sorting is many times faster than the hashing of np.unique.
        bits = np.sort(self.cells[:, column].view(np.int64))
        return np.asarray(bits[np.r_[True, bits[1:] != bits[:-1]]].view(np.float64))

    def is_distinct(self, column: int) -> bool:
        return len(self.distinct_cells(column)) == self.height

    def could_name_rows(self, column: int) -> bool:
        """Whether it holds distinct words, and does not start as numbers would."""
        cells = self.sample(column)
        numeric = any(map(is_number, cells[:1] if len(cells) > 9 else cells))
        if numeric or len(set(cells)) < len(cells):
            return False
        return self.is_text(column) and self.is_distinct(column)

    def sample(self, column: int) -> list[str]:
        return self.spell(self.cells[:: 1 + self.height // _SAMPLED_CELLS, column])

    def is_text(self, column: int) -> bool:
        return column in self.wordy and mostly_words(self.sample(column))

    def rows_with(self, column: int, spellings: Iterable[str]) -> NDArray[np.bool_]:
        """Where the column has one of these words, in any letter case."""
        found = np.zeros(self.height, bool)
        if column in self.wordy:
            rows, words, inverse = self._words_in(column)
            found[rows] = np.isin([word.casefold() for word in words], list(spellings))[inverse]
        return found

    def holds_names(self, column: int) -> bool:
        """Whether its cells, as labels or nodes, are to be kept as they are spelled."""
        return column in self.textual or self.is_text(column)

    def missing(self, column: int) -> NDArray[np.bool_]:
        return self.rows_with(column, self._gaps_of(column))

    def count_values(self, column: int) -> int:
        """How many different ones it has. With just two, even NA is a value."""
        cells = self.distinct_cells(column)
        words = self.spell(cells[np.isnan(cells)]) if len(cells) > 2 else []
        gaps = self._gaps_of(column)
        return len(cells) - sum(word.casefold() in gaps for word in words)

    def _gaps_of(self, column: int) -> frozenset[str]:
        return NO_WORD if self.is_text(column) else NO_NUMBER

    def text(self, column: int) -> list[str]:
        cells = self.spell(self.cells[:, column])
        if "" in cells:
            raise self.refusal(cells.index(""), column)
        return cells

    def numbers(self, columns: Sequence[int]) -> Vector:
        values: Vector = columns_of(self.cells, columns)
        faults = []
        for k, column in enumerate(columns):
            if column not in self.wordy:
                continue
            rows, words, inverse = self._words_in(column)
            meant = np.array(list(map(number_in, words)), np.float64)[inverse]
            if (wrong := ~np.isfinite(meant)).any():
                faults.append((int(rows[wrong.argmax()]), column))
            elif len(rows):
                values = values.copy() if np.may_share_memory(values, self.cells) else values
                values[rows, k] = meant
        if faults:
            raise self.refusal(*min(faults))
        self._check_marks(set(columns))
        return values

    def refusal(self, row: int, column: int) -> ValueError:
        """For a cell that holds no number, or nothing."""
        [cell] = self.spell(self.cells[row : row + 1, column])
        cause = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        if is_number(cell) and "," not in cell:
            cause = "the number is too large"
        elif self.adjustable and self.missing(column)[row]:
            cause += "; --drop-missing leaves out such rows"
        elif self.adjustable and self.is_text(column):
            name = self.name_of(column)
            cause += "; write the column as plain numbers, "
            cause += f"give --categorical {name!r}, " * self.may_have_categories
            cause += f"or leave it out with --ignore {name!r}"
        return self.error(row, column, cause)

    def refuse_totals(self) -> None:
        if self.height > 1 and _TOTAL.fullmatch(last := self.spell(self.cells[-1, :1])[0]):
            cause = f"{last!r} looks like a row of totals; remove or rename it"
            raise ValueError(f"{self.locate(self.height - 1, 0)}: {cause}")

    def warn_of_thousands(self, file: str) -> None:
        """Where semicolons part the cells, a point usually parts the thousands."""
        if self.delimiter == ";" and self.marks and all(mark.like_thousands for mark in self.marks):
            row, column, cell, _ = self.marks[0]
            cause = f"{cell!r} is read as a fraction; if it has thousands, remove the separators"
            warnings.warn(f"{file}: {self.error(row, column, cause)}", stacklevel=1)

    def only_rows(self, rows: Indices) -> Self:
        self._check_marks({mark.column for mark in self.marks})
        return replace(
            self,
            cells=self.cells[rows],
            locate=lambda row, column: self.locate(int(rows[row]), column),
            marks=[],
        )

    def transposed(self) -> Self:
        """The rows' names become the header, and the header a first column."""
        self._check_marks({mark.column for mark in self.marks})
        in_front = self.is_text(0) or (self.header is not None and not self.header[0])
        naming = self.index or range(int(in_front))
        kept = [k for k in range(self.width) if k not in naming]
        named = int(self.header is not None)
        cells = np.empty((len(kept), self.height + named))
        cells[:, named:] = columns_of(self.cells, kept).T
        words = list(self.words)
        if self.header:
            distinct, inverse = np.unique([self.header[k] for k in kept], return_inverse=True)
            cells[:, 0] = as_cells(len(words) + inverse)
            words += distinct.tolist()
        return replace(
            self,
            header=["name"] * named + self.joined(naming) if naming else None,
            cells=cells,
            words=words,
            wordy=set(np.flatnonzero(np.isnan(cells).any(axis=0)).tolist()),
            locate=lambda row, column: (
                self.locate(column - named, kept[row]) if column >= named else "the header"
            ),
            marks=[],
            index=(),
            textual=set(),
            numbering=(),
        )

    def _words_in(self, column: int) -> tuple[Indices, list[str], Indices]:
        rows = np.flatnonzero(np.isnan(self.cells[:, column]))
        bits, inverse = np.unique(self.cells[rows, column].view(np.int64), return_inverse=True)
        return rows, self.spell(bits.view(np.float64)), inverse

    def _check_marks(self, columns: set[int]) -> None:
        commas = [mark for mark in self.marks if "," in mark.cell]
        if not commas:
            return
        used = [mark for mark in self.marks if mark.column in columns]
        ours, points = ([mark for mark in used if sign in mark.cell] for sign in ",.")
        unsure = self.delimiter != ";" and all(mark.like_thousands for mark in commas)
        suspects = [mark for mark in points if mark.like_thousands]
        if ours and (points or unsure):
            suspects = ours if unsure else suspects or ours
        for row, column, cell, _ in suspects[:1]:
            mark = "comma" if "," in cell else "point"
            raise self.error(
                row,
                column,
                f"{cell!r} could have a decimal {mark} or a thousands separator; "
                "write all numbers one way, with no separators",
            )
