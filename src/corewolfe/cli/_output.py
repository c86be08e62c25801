"""Writes to the terminal and to CSV. Text from the user's files is always shown literally."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from corewolfe._data.atomic import replacing

_LONGEST_LISTING = 20


def _write(line: str, stream: TextIO) -> None:
    """Spell out control characters, and those that the terminal cannot encode."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def say(*lines: str) -> None:
    for line in lines:
        _write(line, sys.stdout)


def complain(message: str) -> None:
    _write(f"corewolfe: {message}", sys.stderr)


def listing(title: str, rows: Sequence[tuple[Any, Any]]) -> list[str]:
    """Lines for the first few pairs of a name and a value."""
    shown = rows[:_LONGEST_LISTING]
    width = max((len(str(name)) for name, _ in shown), default=0)
    lines = [title, *(f"  {name!s:<{width}}  {_text(value)}" for name, value in shown)]
    if len(rows) > len(shown):
        lines.append(f"  and {len(rows) - len(shown)} more (--json lists all)")
    return lines


def by_magnitude(pairs: Iterable[tuple[Any, float]]) -> list[tuple[Any, float]]:
    return sorted(pairs, key=lambda pair: -abs(pair[1]))


def _text(value: object) -> str:
    return f"{value: .6g}" if isinstance(value, float) else str(value)


def write_csv(file: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([headings, *(map(_inert, row) for row in rows)])
    with replacing(file) as stream:
        stream.write(text.getvalue().encode())


def _inert(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if formula else cell
