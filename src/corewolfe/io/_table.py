"""A table of cells: its titles, its header, its numbers and the names of its rows."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from corewolfe._data.arrays import Vector
from corewolfe.io._cells import NUMBER, Row, split, usual_width

# Words that head a column of names, or the columns of an edge or a seed list.
_HEADINGS = re.compile(
    r"(id|index|name|label|class|node|vertex|source|target|from|to|src|dst|u|v|seed|weight)"
    r"([ _]?(id|name|[12ab]))?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "inf", "-inf"}
_STARTS_AS_NUMBER = re.compile(r"[-+]?\.?\d")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _is_word(cell: str) -> bool:
    return not _is_number(cell) and cell.casefold() not in _MISSING


def same_name(name: str) -> str:
    return " ".join(name.casefold().split())


@dataclass
class Table:
    header: list[str] | None
    rows: list[Row]
    delimiter: str

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def name_of(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else str(column + 1)

    def error(self, row: Row, column: int, cause: str) -> ValueError:
        name = f" ({self.header[column]})" if self.header and self.header[column] else ""
        return ValueError(f"line {row.line}, column {column + 1}{name}: {cause}")

    def text(self, column: int) -> list[str]:
        for row in self.rows:
            if not row.cells[column]:
                raise self.error(row, column, "the cell is empty")
        return [row.cells[column] for row in self.rows]

    def is_text(self, column: int) -> bool:
        """Whether most of the column is words. A few words among numbers are mistakes."""
        return 2 * sum(_is_word(row.cells[column]) for row in self.rows) > len(self.rows)

    def names_column(self, among: Sequence[int]) -> int | None:
        """The column that plainly names the rows: distinct words, or an index or id in front."""
        for column in among:
            cells = [row.cells[column] for row in self.rows]
            heading = same_name(self.header[column]) if self.header else None
            indexes = column == 0 and heading in ("", "id", "index", "name", "unnamed: 0")
            wordy = self.is_text(column) and not any(
                map(_is_number, cells[:1] if len(cells) > 9 else cells)
            )
            if (indexes or wordy) and all(cells) and len(set(cells)) == len(cells):
                return column
        return None

    def numbers(self, columns: Sequence[int]) -> Vector:
        values = np.empty((len(self.rows), len(columns)))
        first: dict[str, tuple[Row, int]] = {}
        ambiguous = self.delimiter != ";"
        for i, row in enumerate(self.rows):
            for k, column in enumerate(columns):
                cell = row.cells[column]
                if not _is_number(cell):
                    raise self.error(
                        row,
                        column,
                        f"{cell[:40]!r} is not a number" if cell else "the cell is empty",
                    )
                if "," in cell:
                    first.setdefault(",", (row, column))
                    ambiguous = ambiguous and _MAYBE_THOUSANDS.fullmatch(cell) is not None
                elif "." in cell:
                    first.setdefault(".", (row, column))
                values[i, k] = float(cell.replace(",", ".").replace("\u2212", "-"))
        if "," in first and ("." in first or ambiguous):
            row, column = first[","]
            cause = (
                "could have a decimal comma or a thousands separator; "
                "write all numbers one way, with no separators"
            )
            raise self.error(row, column, f"{row.cells[column]!r} {cause}")
        for i, k in np.argwhere(~np.isfinite(values))[:1]:
            raise self.error(self.rows[i], columns[k], "the number is too large")
        return values


def parse_table(
    text: str, source: str, header: bool | None = None, expected: Collection[str] = ()
) -> Table:
    """`header` says whether there is one. If None it is detected, helped by `expected` names."""
    rows, delimiter = split(text)
    if not rows:
        raise ValueError("it holds no data")
    width = usual_width(rows)
    if width > 1:
        titles = next((k for k, row in enumerate(rows) if not _is_title(row, width)), len(rows))
        if skipped := [
            row.line for row in rows[:titles] if not row.cells[0].startswith(("#", "%"))
        ]:
            warnings.warn(
                f"{source}: skipped the title above the table, up to line {skipped[-1]}",
                stacklevel=1,
            )
        rows = rows[titles:]
    # A delimiter at the end of each line makes a column of nothing.
    while width > 1 and not any(cell for row in rows for cell in row.cells[width - 1 :]):
        width -= 1
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            cause = f"the row has {len(row.cells)} cells, but the others have {width}"
            raise ValueError(f"line {row.line}, column {min(len(row.cells), width) + 1}: {cause}")
        del row.cells[width:]
    if rows and header is None:
        header = _has_header(rows, {same_name(name) for name in expected})
    if len(rows) <= bool(header):
        raise ValueError("it holds no data")
    if _TOTAL.fullmatch(rows[-1].cells[0]) and len(rows) > 2:
        cause = f"{rows[-1].cells[0]!r} looks like a row of totals; remove or rename it"
        raise ValueError(f"line {rows[-1].line}, column 1: {cause}")
    return Table(rows[0].cells if header else None, rows[bool(header) :], delimiter)


def _is_title(row: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if len(row.cells) == width and len(filled) == width:
        # A comment as wide as the table is its header, as NumPy writes one.
        if row.cells[0] in ("#", "%"):
            return True
        row.cells[0] = row.cells[0].removeprefix("# ")
        return False
    if row.cells[0].startswith(("#", "%")):
        return True
    return _is_word(row.cells[0]) and (
        len(filled) == 1 or (len(row.cells) != width and not any(map(_is_number, filled[:2])))
    )


def _are_years(cells: list[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)


def _has_header(rows: list[Row], expected: set[str]) -> bool:
    first, body = rows[0].cells, Table(None, rows[1:1000], "")
    if not body.rows:
        return not any(map(_is_number, first))
    numeric = [cell for column, cell in enumerate(first) if not body.is_text(column)]
    words = [cell for cell in numeric if _is_word(cell)]
    counting = [str(k) for k in range(len(first))]
    seen = {cell for row in rows[1:] for cell in row.cells}
    # Among names, one mistyped number would pass for the only heading that a row needs.
    mistyped = len(words) == 1 and (not seen.isdisjoint(first) or _STARTS_AS_NUMBER.match(words[0]))
    if (words and not mistyped and not any(map(_is_number, numeric))) or any(
        same_name(cell) in expected for cell in words
    ):
        return True
    if len(first) > 1 and first == ["", *counting[:-1]]:
        return True
    headings = [
        cell
        for cell in first
        if _is_word(cell) and (_HEADINGS.fullmatch(cell) or same_name(cell) in expected)
    ]
    if headings and not seen.intersection(headings):
        return True
    decimals = any("." in cell for cell in body.rows[0].cells)
    years = (
        len(first) > 1
        and _are_years(first)
        and not any(_are_years([cell]) for row in body.rows for cell in row.cells)
    )
    if words or years or (len(first) > 2 and first == counting and decimals):
        column = first.index(words[0]) + 1 if words else 1
        raise ValueError(
            f"line {rows[0].line}, column {column}: {first[column - 1][:40]!r} "
            "starts a row that could be a header or data; "
            "mend it, or give --header yes or no"
        )
    return False
