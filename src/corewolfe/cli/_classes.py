"""Finds the column of a table that holds the classes, and reads it."""

import unicodedata
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.frames import listing
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Dataset
from corewolfe.io._spelling import NO_WORD, two_alike

_SAMPLED_ROWS = 200


def plain(label: Any) -> Any:
    """A whole number without its point."""
    return int(label) if isinstance(label, float) and label.is_integer() else label


def find_labels(data: Dataset, weights: int | None = None) -> int:
    """By its heading; or else an end column with two values; or else the one of repeated words."""
    ignored, wanted = data.listed(data.reading.ignore), set(data.listed(data.reading.columns))
    ignored += data.listed(data.reading.categorical) + ([] if weights is None else [weights])
    found = (data.find(heading) for heading in headings.LABELS)
    headed = [k for k in found if k is not None and k not in ignored]
    rivals = [
        k
        for k in headed
        if k not in data.index and 2 <= _count_values(data, k) <= max(2, data.height // 2)
    ]
    if not rivals:
        barred = {*ignored, *data.index, *data.choose().names}
        pool = [k for k in range(data.width) if k not in barred] or [0]
        rivals = _guess(data, [k for k in pool if k not in wanted] or pool) or headed
    if not rivals:
        last = f"{data.name_of(_last(data))}, has {_count_values(data, _last(data))} values"
        raise ValueError(
            f"it is not plain which column holds the labels; give --label (the last, {last})"
        )
    if rivals[0] in data.index:
        data.warn(f"its index {data.name_of(rivals[0])} is taken for the labels; --label says so")
    if len(rivals) > 1:
        chosen, *others = map(data.name_of, rivals)
        data.warn(
            f"column {chosen} is taken for the labels, but {listing(others)} could hold them too; "
            "--label says which"
        )
    return rivals[0]


def _guess(data: Dataset, pool: list[int]) -> list[int]:
    """The choice, and then some other columns that could be it."""

    def has_two(column: int) -> bool:
        return _count_values(data, column) == 2

    worded = [k for k in pool if data.is_text(k) and 2 <= _count_values(data, k) <= data.height / 2]
    ends = [k for k in dict.fromkeys((pool[-1], pool[0])) if k in worded or has_two(k)]
    outermost = [k for k in ends if k in (0, _last(data))]
    choice = outermost or ends or worded
    if len(choice) != 1:
        return []
    others = (k for k in _few_valued(data, pool) if k not in choice and has_two(k))
    return [*choice, *islice(others, 3)]


def _last(data: Dataset) -> int:
    return max(0, data.width - 1 - (data.width - 1 in data.index))


def _few_valued(data: Dataset, pool: list[int]) -> list[int]:
    """The columns that a sample of the rows does not rule out."""
    if sp.issparse(data.matrix):
        return pool[:_SAMPLED_ROWS]
    cells = data.table.cells.view(np.int64) if data.table else data.matrix
    sample = np.sort(cells[:: 1 + data.height // _SAMPLED_ROWS], axis=0)
    changes = np.count_nonzero(sample[1:] != sample[:-1], axis=0)
    return [k for k in pool if changes[k] <= 1]


def _count_values(data: Dataset, column: int) -> int:
    if data.table:
        return data.table.count_values(column)
    return int(np.count_nonzero(~np.isnan(np.unique(data.vector(column)))))


def read_labels(data: Dataset, column: int) -> NDArray[Any]:
    """As words if that is what the column holds."""
    if data.table is None or not data.table.holds_names(column):
        return data.vector(column)
    words, inverse = data.table.distinct(column)
    # With just two, even NA is a class.
    for k, word in enumerate(words):
        if not word or (len(words) > 2 and word.casefold() in NO_WORD):
            remedy = "; --drop-missing leaves out such rows"
            cause = f"the label is {word!r}" if word else "the cell is empty"
            raise data.table.error(int((inverse == k).argmax()), column, cause + remedy)
    first: dict[str, str] = {}
    merged = [first.setdefault(unicodedata.normalize("NFC", word), word) for word in words]
    return np.array(merged)[inverse]


def check_classes(data: Dataset, y: NDArray[Any]) -> str:
    """Refuse labels that cannot be classes, and return the classes with their sizes."""
    classes, sizes = np.unique(y, return_counts=True)
    shown = [f"{plain(c)} ({n:,})" for c, n in zip(classes[:13].tolist(), sizes, strict=False)]
    counted = ", ".join(shown[:12]) + f" and {len(classes) - 12:,} more" * (len(classes) > 12)
    if len(classes) <= 2 or (y.dtype.kind == "f" and not np.isfinite(classes).all()):
        return counted
    if y.dtype.kind == "U" and two_alike(classes.tolist()):
        raise ValueError(f"its labels are {counted}; spell alike those that are one class")
    if 2 * len(classes) > len(y) + 1 or (y.dtype.kind == "f" and (classes % 1).any()):
        raise ValueError(
            f"its labels are {counted}, which are not classes; give another --label, "
            "or fit them with 'corewolfe quantile'"
        )
    if sizes.min() == 1:
        data.warn(f"only one example has the label {plain(classes[sizes.argmin()].item())!r}")
    return counted
