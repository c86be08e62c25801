"""Numbers the nodes or the labels that the cells of a table name."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corewolfe import _core
from corewolfe.io._dataset import Dataset
from corewolfe.io._spelling import is_number, is_word, two_alike
from corewolfe.io._table import Table, columns_of

Name: TypeAlias = int | str

_WHOLE = re.compile(r"[-+]?\d{1,100}(\.0*)?", re.ASCII)
# Digits with a letter that looks like one, or with a stray mark.
_SLIP = re.compile(r"(?=.*\d)[\dOoIl\W]+|\W+")
_PADDED = re.compile(r"0\d+", re.ASCII)


class Numbered(NamedTuple):
    #: For each cell, its place in `keys`.
    codes: NDArray[np.int32]
    #: In order, with numbers first. A whole number is the same however it is spelled.
    keys: list[Name]
    #: How a key was typed, where that is not how it prints.
    typed: dict[Name, str]
    #: Two spellings with leading zeros or without that were taken for one name, if there are any.
    merged: tuple[str, str] | None = None
    #: A word among numbers that looks like one of them mistyped, if there is one.
    slip: str | None = None


def in_order(keys: set[Name]) -> list[Name]:
    return sorted(keys, key=lambda key: (isinstance(key, str), key))


def named_in(data: Dataset, columns: list[int]) -> Numbered:
    """The names in these columns, with a warning of any that may be mistyped."""
    assert data.table is not None
    names = number_names(data.table, columns)
    if names.merged:
        data.warn("{!r} and {!r} are taken for the same name".format(*names.merged))
    if names.slip:
        data.warn(f"{names.slip!r} is taken for a name; mend it if it is a mistyped number")
    if isinstance(names.keys[-1], str) and (pair := two_alike(map(str, names.keys))):
        data.warn(
            "{!r} and {!r} are taken to differ; spell them alike if they are one".format(*pair)
        )
    return names


def number_names(table: Table, columns: Sequence[int]) -> Numbered:
    cells = columns_of(table.cells, columns)
    if table.wordy.isdisjoint(columns):
        with np.errstate(invalid="ignore"):
            whole = cells.astype(np.int32 if cells.max() < 2**31 else np.int64)
        if np.array_equal(whole, cells):
            distinct, codes = _renumbered(whole)
            return Numbered(codes, distinct.tolist(), {})
    distinct, codes = _renumbered(cells.view(np.int64) - _core.word_bits)
    spellings = table.spell((distinct + _core.word_bits).view(np.float64))
    keys = list(map(key_of, spellings))
    for k, column in enumerate(columns):
        _check_names(table, column, spellings, codes[:, k])
    ordered, first = in_order(set(keys)), dict[Name, str]()
    merged = None
    for key, spelling in zip(keys, spellings, strict=True):
        other = first.setdefault(key, spelling)
        if other != spelling and (_PADDED.fullmatch(other) or _PADDED.fullmatch(spelling)):
            merged = other, spelling
    typed = {
        key: text
        for key, text in first.items()
        if (text != key if isinstance(key, str) else _PADDED.fullmatch(text))
    }
    places = {key: k for k, key in enumerate(ordered)}
    words = [key for key in ordered if isinstance(key, str)]
    among_numbers = not all(map(table.holds_names, columns))
    slip = next(filter(_SLIP.fullmatch, words), None) if among_numbers else None
    codes = np.array([places[key] for key in keys], np.int32)[codes]
    return Numbered(codes, ordered, typed, merged, slip)


def _check_names(table: Table, column: int, spellings: list[str], codes: NDArray[np.int32]) -> None:
    """Among whole numbers a word is a name too, but a fraction or a gap such as NA is a mistake."""

    def is_mistake(cell: str) -> bool:
        if is_word(cell):  # A spreadsheet's error, or the header of a file that was appended.
            return cell.startswith("#") or cell == table.name_of(column)
        return not _WHOLE.fullmatch(cell)

    named = table.holds_names(column)
    wrong = [not cell if named else is_mistake(cell) for cell in spellings]
    if (rows := np.array(wrong)[codes]).any():
        row = int(rows.argmax())
        if not is_number(cell := spellings[codes[row]]):
            raise table.refusal(row, column)
        raise table.error(row, column, f"{cell[:40]!r} is not a whole number")


def key_of(spelling: str) -> Name:
    if _WHOLE.fullmatch(spelling):
        return int(spelling.split(".")[0])
    return unicodedata.normalize("NFC", spelling)


def _renumbered(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """The distinct values in order, and each one's place. Small ones need no sorting."""
    if values.min() < 0 or (largest := int(values.max())) > 4 * values.size:
        distinct, places = np.unique(values, return_inverse=True)
        return distinct, places.reshape(values.shape).astype(np.int32)
    present = np.zeros(largest + 1, bool)
    present[values] = True
    return np.flatnonzero(present), (present.cumsum(dtype=np.int32) - 1)[values]
