"""The SVM's two labels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe._data.arrays import Indices, as_array
from corewolfe._data.missing import missing_entries, refuse_missing


def label_array(y: Any) -> NDArray[Any]:
    labels = as_array(y, "y")
    if labels.dtype.kind in "US" and isinstance(y, list | tuple):
        # NumPy turns a NaN among words into the word "nan".
        refuse_missing(np.array(y, dtype=object), "y")
    return labels


def as_labels(y: ArrayLike, rows: int) -> NDArray[Any]:
    labels = label_array(y)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.ndim != 1:
        raise ValueError(f"y must be one-dimensional, but its shape is {labels.shape}")
    if len(labels) != rows:
        raise ValueError(f"y has {len(labels)} entries, but there are {rows} rows in X")
    return labels


def first_of_each(labels: NDArray[Any]) -> Indices:
    """The rows where the first three different labels first appear. None may be missing."""
    if labels.dtype.kind == "c":
        raise TypeError("y must not be complex")
    missing = missing_entries(labels)
    if labels.dtype.kind in "fO" and not missing.any():
        missing = (labels == np.inf) | (labels == -np.inf)
    if missing.any():
        row = missing.argmax()
        raise ValueError(f"y contains NaN, infinity or None at row {row}: {labels[row]}")
    # Comparisons, where np.unique would sort.
    rows, known = [0], labels == labels[0]
    while not known.all():
        rows.append(int(known.argmin()))
        if len(rows) == 3:
            break
        known |= labels == labels[rows[-1]]
    return np.array(rows)


def two_classes(labels: NDArray[Any], rows: Indices | None = None) -> NDArray[Any]:
    """The two labels in increasing order. If only some labels are given, `rows` says which."""
    firsts = first_of_each(labels)
    found = labels[firsts]
    if len(found) == 1:
        raise ValueError(f"y has only one class, {found[0]}; an SVM needs two")
    if len(found) > 2:
        row = firsts[2] if rows is None else rows[firsts[2]]
        raise ValueError(
            f"y has more than two classes: row {row} is {found[2]}, after {found[0]} and "
            f"{found[1]}; corewolfe.estimators.L1SVC fits each against the rest"
        )
    try:
        return found[[1, 0]] if found[0] > found[1] else found
    except TypeError:
        raise TypeError(f"y mixes labels with no order: {found[0]!r}, {found[1]!r}") from None


def signs_of(labels: NDArray[Any], classes: NDArray[Any]) -> NDArray[np.int8]:
    """+1 for each row with the larger label, and -1 for the others."""
    return np.asarray(labels == classes[1]).view(np.int8) * np.int8(2) - np.int8(1)
