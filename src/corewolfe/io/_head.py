"""What the first lines of a table say: its delimiter, its titles and its header."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from corewolfe import _core
from corewolfe.io import _headings as headings
from corewolfe.io._reading import Reading
from corewolfe.io._spelling import is_number, is_word, mostly_words, same_name

# In order of preference: a file that uses one of these often has the later ones inside its cells.
_DELIMITERS = "\t;|, "
_CODE = re.compile(r"[A-Z]{1,2}\d+")
_STARTS_AS_NUMBER = re.compile(r"[-+]?\.?\d")


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Head(NamedTuple):
    delimiter: str
    header: list[str] | None
    #: Where the data starts.
    first_line: int
    #: For each column, whether it holds names, in which even numbers must stay as they are typed.
    verbatim: list[bool]


def read_head(lines: list[str], file: str, reading: Reading, expected: Collection[str]) -> Head:
    """Names that are `expected` in a header help to find it."""
    header, delimiter = reading.header, reading.delimiter
    if delimiter and not reading.adjustable and not any(delimiter in line for line in lines):
        delimiter = None
    # Excel may name the delimiter in a first line.
    if lines and (hint := re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0], re.IGNORECASE)):
        lines, delimiter = ["\n", *lines[1:]], delimiter or hint[1]
    names = set(map(same_name, expected))
    # Under a single heading, spaces are part of the cells.
    alone = lines and same_name(lines[0].strip()) in names and not re.search(r"[\t;|,]", lines[0])
    delimiter = delimiter or _find_delimiter(lines, _DELIMITERS[:-1] if alone else _DELIMITERS)
    rows = _split(lines, delimiter)
    width = _usual_width(rows)
    count = next((k for k, row in enumerate(rows) if not _is_title(row, width)), len(rows))
    titles, rows = rows[:count], rows[count:]
    if not rows:
        raise ValueError("it holds no data")
    # A delimiter at the end of each line makes a column of nothing.
    while width > 1 and not any(cell for row in rows for cell in row.cells[width - 1 :]):
        width -= 1
    if header is not False and titles and _lacks_a_corner(titles[-1], rows, width, lines):
        short = titles.pop()
        rows, header = [_Row(short.line, ["", *short.cells]), *rows], True
    if skipped := [row.line for row in titles if not row.cells[0].startswith(("#", "%"))]:
        message = f"{file}: skipped the title above the table, up to line {skipped[-1]}"
        warnings.warn(message, stacklevel=1)
    first = rows[0]
    if len(first.cells) < width or any(first.cells[width:]):
        cause = f"the row has {len(first.cells)} cells, but the others have {width}"
        raise ValueError(f"line {first.line}, column {min(len(first.cells), width) + 1}: {cause}")
    body = [(row.cells + [""] * width)[:width] for row in rows[1:]]
    verbatim = list(map(mostly_words, zip(*body or [first.cells[:width]], strict=True)))
    if header is None:
        first = _Row(first.line, first.cells[:width])
        is_edge = reading.of_nodes and _names_nodes(first.cells, body, verbatim, reading.nodes)
        header = _is_header(first, body, [is_edge or v for v in verbatim], names, file)
    typed = set() if reading.transpose else set(map(same_name, reading.as_typed))
    for k, cell in enumerate(first.cells[:width] if typed else ()):
        verbatim[k] |= str(k + 1) in typed or (header and same_name(cell) in typed)
    if not header:
        return Head(delimiter, None, first.line, verbatim)
    if not body:
        raise ValueError("it holds no data")
    return Head(delimiter, first.cells[:width], rows[1].line, verbatim)


def _split(lines: list[str], delimiter: str) -> list[_Row]:
    return [_Row(*row) for row in _core.split_rows("".join(lines), delimiter)]


def _usual_width(rows: list[_Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _find_delimiter(lines: list[str], candidates: str) -> str:
    """The first that splits most lines, unless a later one does plainly better."""
    sample = [line for line in lines if not line.startswith(("#", "%"))] or lines
    splitting = {}
    for delimiter in candidates:
        if not any(delimiter in line for line in sample):
            continue
        rows = _split(sample, delimiter)
        if 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
            splitting[delimiter] = rows

    def merits(delimiter: str) -> tuple[int, int]:
        """How many rows are equally wide, and how much of the text is numbers."""
        rows, width = splitting[delimiter], _usual_width(splitting[delimiter])
        numbers = (cell for row in rows for cell in row.cells if is_number(cell))
        return sum(len(row.cells) == width for row in rows), sum(map(len, numbers))

    def numeric(delimiter: str) -> bool:
        rows = splitting.get(delimiter, [])
        return 2 * sum(all(map(is_number, row.cells)) for row in rows) > len(rows)

    marks = [delimiter for delimiter in splitting if delimiter != " "]
    best, *rivals = marks or [" " if splitting else ","]
    for rival in rivals:
        ours, theirs = merits(best), merits(rival)
        best = rival if theirs > ours and theirs[1] >= ours[1] else best
    # Names are full of spaces, so those part the cells only if they leave nothing but numbers.
    return " " if numeric(" ") and not numeric(best) else best


def _is_title(row: _Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if len(row.cells) == width == len(filled) and row.cells[0] not in ("#", "%"):
        # A comment as wide as the table is its header, as NumPy writes one.
        if width == 1 and row.cells[0].startswith(("# ", "% ")):
            return True
        row.cells[0] = row.cells[0].removeprefix("# ")
        return False
    if row.cells[0].startswith(("#", "%")):
        # A lone "#" among headings is the heading of the rows' numbers.
        return row.cells[0] != "#" or len(row.cells) != width or len(filled) < width
    if width == 1 or not is_word(row.cells[0]):
        return False
    # A row of names with its number missing is as wide as the table, and is not its title.
    return len(filled) == 1 or (len(row.cells) != width and not any(map(is_number, filled[:2])))


def _lacks_a_corner(title: _Row, rows: list[_Row], width: int, lines: list[str]) -> bool:
    """R writes no heading over the names of the rows."""
    if len(title.cells) != width - 1 or not all(title.cells) or title.cells[0][0] in "#%":
        return False
    names = [row.cells[0] for row in rows]
    if len(set(names)) < len(names) or not any(map(is_number, rows[0].cells[1:])):
        return False
    quoted = all(lines[row.line - 1].startswith('"') for row in (title, *rows))
    counted = names == [str(k + 1) for k in range(len(names))]
    return quoted or (width > 2 and (counted or all(map(is_word, names))))


def _are_years(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)


def _are_evenly_spaced(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,9}", cell) for cell in cells):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(cells)}
    return len(steps) == 1 and steps != {0}


def _names_nodes(
    first: list[str], body: list[list[str]], wordy: list[bool], known: Collection[str]
) -> bool:
    """Whether the words of a graph's first line are nodes, even in columns that have numbers."""
    words, seen = list(filter(is_word, first)), {cell for cells in body for cell in cells[:2]}
    if not words or first[0] == "" or any(map(is_word, first[2:])):
        return False
    if all(headings.TELLING.fullmatch(same_name(word)) for word in first[:2]):
        return False
    numbered = any(is_number(cell) and not text for cell, text in zip(first, wordy, strict=True))
    if numbered or first[0] in known or not seen.isdisjoint(words):
        return True
    # A7 and B2 are spelled as nodes are, and n1 and n2 as headings.
    coded = all(_CODE.fullmatch(word) for word in words)
    return coded and len(words) == 2 and not headings.are_a_pair(*words)


def _is_header(
    row: _Row, body: list[list[str]], wordy: list[bool], expected: set[str], file: str
) -> bool:
    first = row.cells
    if not body:
        return not any(map(is_number, first))

    def among_numbers(cells: list[str]) -> list[str]:
        return [cell for cell, is_text in zip(cells, wordy, strict=True) if not is_text]

    numeric, below = among_numbers(first), list(map(among_numbers, body))
    words = list(filter(is_word, numeric))
    counting = [str(k) for k in range(len(first))]
    seen = {cell for cells in body for cell in cells}
    # Among names, one mistyped number would pass for the only heading that a row needs.
    mistyped = len(words) == 1 and (not seen.isdisjoint(first) or _STARTS_AS_NUMBER.match(words[0]))
    if words and not mistyped and not any(map(is_number, numeric)):
        return True
    if any(same_name(cell) in expected for cell in words):
        return True
    # pandas numbers the columns, and a square matrix may name them as it does its rows.
    named_like_rows = first[0] == "" and [cells[0] for cells in body] == first[1 : 1 + len(body)]
    if len(first) > 1 and (first == ["", *counting[:-1]] or named_like_rows):
        return True
    telling = [
        cell
        for cell, name in zip(first, map(same_name, first), strict=True)
        if is_word(cell) and (headings.TELLING.fullmatch(name) or name in expected)
    ]
    if telling and not seen.intersection(telling):
        return True
    years = len(numeric) > 1 and _are_years(numeric) and not any(map(_are_years, below))
    if years and any(wordy):
        warnings.warn(f"{file}: the years on line {row.line} are taken for the header; "
                      "if they are data, give --header no", stacklevel=1)  # fmt: skip
        return True
    decimals = any("." in cell for cell in below[0])
    if words or years or (len(first) > 2 and first == counting and decimals):
        column = first.index(words[0]) + 1 if words else 1
        raise ValueError(
            f"line {row.line}, column {column}: {first[column - 1][:40]!r} "
            "starts a row that could be a header or data; mend it, or give --header yes or no"
        )
    # Whole numbers above columns of fractions, or times and wavelengths, may well be headings.
    odd = (
        len(numeric) > 2 and all(map(str.isdecimal, numeric)) and len(set(numeric)) == len(numeric)
    )
    fractions = odd and all(2 * sum(map(str.isdecimal, cells)) < len(cells) for cells in below)
    spaced = len(numeric) > 3 and _are_evenly_spaced(numeric)
    if fractions or (spaced and not any(map(_are_evenly_spaced, below))):
        message = f"{file}: line {row.line} is taken for data; if it is a header, give --header yes"
        warnings.warn(message, stacklevel=1)
    return False
