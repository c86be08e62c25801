"""Splits delimited text, as people and spreadsheets save it, into rows of cells."""

import csv
import io
import re
import warnings
from collections import Counter
from typing import NamedTuple

from corewolfe import _core
from corewolfe._data.source import FilePath, read_narrow_text

#: A number with a decimal point or a decimal comma.
NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)

_SAMPLED_LINES = 200
# In order of preference: a file that uses one of these often has the later ones inside its cells.
_DELIMITERS = "\t;|, "


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(file: FilePath, encoding: str | None) -> str:
    chunks, lines, open_line = [], 1, 0
    for chunk in read_narrow_text(file):
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        open_line = open_line + len(chunk) if end < 0 else len(chunk) - end
        lines += chunk.count(b"\n")
        if open_line > _core.longest_line:
            raise ValueError(
                f"line {lines}: the line is longer than the limit of {_core.longest_line} bytes"
            )
        chunks.append(chunk)
    content = b"".join(chunks)
    if b"\0" in content:
        raise ValueError("it is not text, nor any binary format that corewolfe reads")
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if encoding is None:
        warnings.warn(
            f"{file}: line {line} is not UTF-8, so names are read as Windows-1252 (--encoding)",
            stacklevel=1,
        )
    try:
        return content.decode(encoding or "cp1252")
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"line {line}: {error}; give the right --encoding") from None


def split(text: str) -> tuple[list[Row], str]:
    """Return the rows that are not blank, with their cells trimmed; and the delimiter."""
    lines = io.StringIO(text.replace("\ufeff", ""), newline=None).readlines()
    # Excel may name the delimiter in a first line.
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        lines[0], delimiter = "\n", hint[1]
    else:
        delimiter = _find_delimiter([line for line in lines if line.strip()][-_SAMPLED_LINES:])
    return _parse(lines, delimiter, strict=True), delimiter


def _parse(lines: list[str], delimiter: str, strict: bool) -> list[Row]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    # A quoted cell may be followed by stray spaces, which strict mode would refuse.
    closing = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    tidy = (closing.sub('"', line) if '" ' in line and delimiter != " " else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line}: a cell is badly quoted or too long ({error})") from None
    return rows


def _find_delimiter(sample: list[str]) -> str:
    """The first that splits most lines; but spaces, if they alone leave nothing but numbers."""
    sample = [line for line in sample if not line.startswith(("#", "%"))] or sample
    splitting = {}
    for delimiter in _DELIMITERS:
        rows = _parse(sample, delimiter, strict=False)
        if 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
            splitting[delimiter] = rows
    if not splitting:
        return ","
    first = next(iter(splitting))

    def numeric(delimiter: str) -> bool:
        rows = splitting.get(delimiter, [])
        return 2 * sum(all(map(NUMBER.fullmatch, row.cells)) for row in rows) > len(rows)

    return " " if numeric(" ") and not numeric(first) else first


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width))
