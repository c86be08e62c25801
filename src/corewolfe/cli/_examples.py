"""Labelled examples from a file, for training or for a trained model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Matrix
from corewolfe._data.source import blaming
from corewolfe.io._dataset import Dataset, Reading, read_dataset

_LABEL_HEADINGS = ("label", "class", "target", "y")


@dataclass
class Examples:
    X: Matrix
    y: NDArray[Any] | None
    row_names: list[str] | None


def _find_labels(data: Dataset) -> int:
    for heading in _LABEL_HEADINGS:
        if (column := data.find(heading)) is not None:
            return column
    ends = [k for k in {0, data.width - 1} if len(np.unique(data.values(k))) == 2]
    if len(ends) != 1:
        raise ValueError("it is not plain which column holds the two labels; give --label")
    return ends[0]


def read_training(
    file: str, label: str | None, reading: Reading, numeric: bool = False
) -> tuple[Examples, dict[str, Any]]:
    """Also return the notes that `read_for_model` needs, among them the features' names.

    A `numeric` response, unlike two labels, cannot be told from the features, and must be named.
    """
    data = read_dataset(file, reading, [label] if label else _LABEL_HEADINGS)
    with blaming(file):
        if data.labels is not None and label:
            option = "--target" if numeric else "--label"
            raise ValueError(f"it has labels of its own, so {option} does not apply")
        if numeric and data.labels is None and not label:
            raise ValueError("give --target, the name or number of the column to fit")
        column = (
            None if data.labels is not None else data.column(label) if label else _find_labels(data)
        )
        features, names = data.split_off(column)
        if numeric and column is not None and data.table:
            data.table.numbers([column])  # To name the line of a cell that is no number.
        y = data.labels if column is None else data.values(column)
        notes = {
            "first_index": data.first_index,
            "named": data.header is not None,
            "label": None if column is None else data.name_of(column),
            "label_first": column is not None and bool(features) and column < features[0],
            "features": None if column is None else [data.name_of(k) for k in features],
        }
        return Examples(data.numbers(features), y, names), notes


def feature_name(notes: dict[str, Any], j: int) -> str:
    return str(notes["features"][j] if notes.get("features") else j + notes.get("first_index", 1))


def read_for_model(
    file: str, width: int, notes: dict[str, Any], label: str | None, reading: Reading
) -> Examples:
    """Columns are matched by name if both files have names, and otherwise by position."""
    data = read_dataset(
        file,
        reading,
        [*(notes.get("features") or []), *_LABEL_HEADINGS] if notes.get("named") else (),
    )
    with blaming(file):
        column = data.column(label) if label else None
        if data.header and notes.get("named"):
            column = data.find(notes["label"]) if column is None else column
            features, names = (
                [data.column(name) for name in notes["features"]],
                data.split_off(column)[1],
            )
            X = data.numbers(features)
        else:
            if column is None and data.labels is None:
                column = _labels_by_position(data, width, notes)
            rest, names = data.split_off(column)
            X = data.numbers(rest)
        if X.shape[1] > width and not data.open_ended:
            raise ValueError(f"it has {X.shape[1]} features, but the model has {width}")
        if X.shape[1] != width:
            # Features that the file lacks are zero, and those that training never saw have no
            # weight.
            X = sp.csr_array(X)
            X.resize((X.shape[0], width))
        return Examples(X, data.labels if column is None else data.values(column), names)


def _labels_by_position(data: Dataset, width: int, notes: dict[str, Any]) -> int | None:
    for heading in _LABEL_HEADINGS:
        if (column := data.find(heading)) is not None:
            return column
    rest, _ = data.split_off()
    if len(rest) != width + 1:
        return None
    return (
        _find_labels(data)
        if notes.get("label") is None
        else rest[0 if notes["label_first"] else -1]
    )


def accuracy(
    predicted: NDArray[Any], examples: Examples, classes: NDArray[Any], file: str
) -> float:
    if examples.y is None:
        raise ValueError(f"{file}: it has no labels to test against")
    known = classes.tolist()
    for row, label in enumerate(examples.y.tolist(), 1):
        if label not in known:
            raise ValueError(
                f"{file}: example {row} has the label {label!r}, but the model's are {known}"
            )
    return float(np.mean(predicted == examples.y))
