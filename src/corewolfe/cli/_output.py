"""Writes to the terminal. Text from the user's files is always shown literally."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

_LONGEST_LISTING = 20


def _literal(text: str, stream: TextIO) -> str:
    """Spell out control characters, and those that the terminal cannot encode."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(*lines: str) -> None:
    for line in lines:
        print(_literal(line, sys.stdout))


def say_cells(*rows: Sequence[object]) -> None:
    for row in rows:
        print(*(_literal(str(cell), sys.stdout) for cell in row), sep="\t")


def complain(message: str) -> None:
    print(_literal(f"corewolfe: {message}", sys.stderr), file=sys.stderr)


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
