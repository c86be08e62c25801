"""Columns of categories, which become a feature of 0 or 1 for each of their values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.frames import listing
from corewolfe.cli._classes import plain
from corewolfe.io._dataset import Dataset
from corewolfe.io._spelling import is_number, number_in, two_alike

#: The values of each such column, by its place among the columns in use.
Categories = Mapping[int, Sequence[str]]

SEPARATOR = "="


def find_categories(data: Dataset, used: Sequence[int], columns: Sequence[int]) -> Categories:
    found = {}
    for column in columns:
        name = data.name_of(column)
        if column not in used:
            raise ValueError(f"--categorical names {name!r}, which is not among the features")
        values = found[used.index(column)] = sorted(set(values_in(data, column)[0]), key=_in_order)
        equal = (pair for pair in pairwise(values) if _meaning(pair[0]) == _meaning(pair[1]))
        if alike := two_alike(values) or next(equal, None):
            data.warn(f"column {name} has {alike[0]!r} and {alike[1]!r}, as two categories")
        if 2 * len(values) > max(data.height, 20):
            data.warn(
                f"column {name} has {len(values):,} categories in {data.height:,} rows, "
                "and so few can recur"
            )
    return found


def expanded_names(names: Sequence[str], categories: Categories) -> list[str]:
    return [
        feature
        for place, name in enumerate(names)
        for feature in (
            [name + SEPARATOR + value for value in categories[place]]
            if place in categories
            else [name]
        )
    ]


def spans_of(categories: Categories) -> list[range]:
    """Each column's features, among all the expanded ones."""
    spans: list[range] = []
    for place in sorted(categories):
        first = place + sum(len(span) - 1 for span in spans)
        spans.append(range(first, first + len(categories[place])))
    return spans


def added_width(categories: Categories) -> int:
    return sum(len(values) - 1 for values in categories.values())


def expanded(
    data: Dataset, used: Sequence[int], categories: Categories, all_known: bool = True
) -> Matrix:
    """The features. A value that is not listed gets none, with a warning if all should be."""
    if not categories:
        return data.numbers(used)
    parts: list[Matrix] = []
    first = 0
    for place in *sorted(categories), len(used):
        if first < place:
            parts.append(sp.csr_array(data.numbers(used[first:place]), dtype=np.float64))
        if place < len(used):
            parts.append(_indicators(data, used[place], categories[place], all_known))
        first = place + 1
    X = sp.hstack(parts, format="csr")
    return X.toarray() if 2 * X.nnz > X.shape[0] * X.shape[1] else X


def _indicators(data: Dataset, column: int, known: Sequence[str], all_known: bool) -> Matrix:
    values, inverse = values_in(data, column)
    places = {_as_stored(value): k for k, value in enumerate(known)}
    places |= {value: k for k, value in enumerate(known)}
    slots = np.array([places.get(value, places.get(_as_stored(value), -1)) for value in values])
    rows = np.flatnonzero(slots[inverse] >= 0)
    if all_known and (lacking := data.height - len(rows)):
        unseen = [repr(value) for value, slot in zip(values, slots, strict=True) if slot < 0]
        data.warn(
            f"column {data.name_of(column)} has {listing(unseen)}, which training did not see, in "
            f"{lacking:,} row{'s' * (lacking != 1)}; there that column adds nothing to the score"
        )
    entries = np.ones(len(rows)), (rows, slots[inverse[rows]])
    return sp.csr_array(entries, (data.height, len(known)))


def values_in(data: Dataset, column: int) -> tuple[list[str], Indices]:
    """The column's different cells, and which of them each row has."""
    if data.table is None:
        numbers, inverse = np.unique(data.vector(column), return_inverse=True)
        if np.isnan(numbers[-1]):
            raise ValueError(
                f"column {data.name_of(column)} contains NaN at row {inverse.argmax()}"
            )
        return [str(plain(number)) for number in numbers.tolist()], inverse
    words, inverse = data.table.distinct(column)
    if "" in words:
        raise data.table.refusal(int((inverse == words.index("")).argmax()), column)
    return [unicodedata.normalize("NFC", word) for word in words], inverse


def _as_stored(value: str) -> str:
    """A program may write 7 as 7.0, or True as 1. Codes such as 07 and 7.10 stay as they are."""
    return {"true": "1", "false": "0"}.get(value.casefold(), re.sub(r"(?<=\d)\.0$", "", value))


def _meaning(value: str) -> float | str:
    number = number_in(value) if is_number(value) else None
    return value if number is None else number


def _in_order(value: str) -> tuple[bool, float | str, str]:
    return isinstance(_meaning(value), str), _meaning(value), value
