"""Matches the columns of a file to the features of a trained model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.frames import listing
from corewolfe._data.source import blaming
from corewolfe.cli._categories import (
    SEPARATOR,
    Categories,
    added_width,
    expanded,
)
from corewolfe.cli._classes import find_labels, read_labels
from corewolfe.cli._examples import Examples
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._reading import Reading


def read_for_model(
    file: str,
    width: int,
    notes: dict[str, Any],
    label: str | None,
    reading: Reading,
    numeric: bool = False,
    testing: bool = False,
) -> Examples:
    """Columns are matched by name if both files have names, and otherwise by position."""
    listed = notes.get("listed")
    categories: Categories = dict(notes.get("categories", ()))
    names = notes["features"] if notes.get("named") else _headings_in(listed or ())
    # The model says which columns are categories, and not the command.
    typed = [notes["features"][place] for place in categories]
    typed += [name[:k] for name in listed or () for k, c in enumerate(name) if c == SEPARATOR]
    reading = replace(reading, categorical=(), as_typed=typed)
    data = read_dataset(file, reading, [*names, *headings.LABELS] if names else ())
    with blaming(file):
        column = data.column(label) if label else None
        by_name = listed is not None or _has_names_of(data, notes)
        if listed is not None:
            columns, categories = _as_listed(data, listed, column)
        elif by_name:
            if column is None and notes.get("label"):
                column = data.find(notes["label"])
            columns = _by_name(data, names, column)
        elif column is None and (laid_out := _as_in_training(data, notes.get("layout"))):
            columns, column = laid_out
        else:
            if column is None and data.labels is None:
                column = _labels_by_position(data, width, notes)
            columns = data.choose(column)
        found, wanted = len(columns.used), width - added_width(categories)
        _check_width(data, found, wanted, notes)
        data.drop_missing(columns.used, column if label or testing else None)
        X = (
            expanded(data, columns.used, categories, listed is None)
            if found
            else np.empty((data.height, 0))
        )
        if found != wanted:
            X = sp.csr_array(X)
            X.resize((X.shape[0], width))
        once = columns._replace(used=list(dict.fromkeys(columns.used))) if categories else columns
        data.tell(once, f"features, by {'name' if by_name else 'position'}", ("labels", column, ""))
        y = data.labels
        if column is not None and not numeric:
            y = _labels_if_any(data, column, required=bool(label) or testing)
        return Examples(X, y, data.row_names(columns), data.kept)


def _has_names_of(data: Dataset, notes: dict[str, Any]) -> bool:
    """A model from Python also takes a table of its width under other names."""
    if not (data.header and notes.get("named")):
        return False
    names = notes["features"]
    if "label" in notes or not (lacking := [name for name in names if data.find(name) is None]):
        return True
    if len(data.choose(_labels_by_position(data, len(names), notes)).used) != len(names):
        return True
    data.warn(f"it lacks the model's {listing(lacking)}, so its columns go by position")
    return False


def _check_width(data: Dataset, found: int, width: int, notes: dict[str, Any]) -> None:
    """Only sparse data can leave out features that are zero, or that training never saw."""
    if found == width or data.open_ended or (found < width and sp.issparse(data.matrix)):
        return
    cause = f"it has {found} features, but the model has {width}"
    if found > width or notes.get("label", "") is not None or "categories" in notes:
        raise ValueError(cause)
    data.warn(f"{cause}; the last {width - found} are taken to be zero")


def _headings_in(features: Sequence[str]) -> list[str]:
    """Those that a file would have for the features that a model's table lists."""
    names = (part for name in features for part in (name, name.partition(SEPARATOR)[0]))
    return [name for name in names if not name.isdecimal()]


def _as_listed(data: Dataset, features: list[str], label: int | None) -> tuple[Columns, Categories]:
    """A model's table has only the features in use, by their names or their numbers."""
    sources = [_source_of(data, name) for name in features]
    names = [name for name, _ in sources]
    categories = {j: [value] for j, (_, value) in enumerate(sources) if value is not None}
    numbers = [int(name) for name in names if name.isdecimal()]
    if data.open_ended and numbers:
        data.matrix.resize((data.height, max(data.width, max(numbers) + 1 - data.first_index)))
    elif numbers and data.labels is None and not set(names) <= set(data.header or ()):
        data.warn(
            "its columns must have the numbers that they had in training, which is all that the "
            "model's table knows of them; a model that is saved as .npz finds them itself"
        )
    return _by_name(data, names, label), categories


def _source_of(data: Dataset, feature: str) -> tuple[str, str | None]:
    """The column behind a feature, and the category that it stands for, if any."""
    if SEPARATOR in feature and data.find(feature) is None:
        for k in (k for k, mark in enumerate(feature) if mark == SEPARATOR):
            if feature[:k].isdecimal() or data.find(feature[:k]) is not None:
                return feature[:k], feature[k + 1 :]
        name = feature.partition(SEPARATOR)[0]
        raise ValueError(f"there is no column {name!r}, nor {feature!r}")
    return feature, None


def _labels_if_any(data: Dataset, column: int, required: bool) -> NDArray[Any] | None:
    """A file for prediction may have the labels' column with nothing in it."""
    if not required and data.table and data.table.missing(column).any():
        return None
    return read_labels(data, column)


def _by_name(data: Dataset, names: list[str], label: int | None) -> Columns:
    data.reading = replace(data.reading, columns=(), ignore=())
    rest = data.choose(label)
    # Headings that repeat can be matched only where they stand.
    if list(map(data.name_of, rest.used)) == names:
        return rest
    used = list(map(data.column, names))
    return Columns(used, data.choose(label, *used).names)


def _as_in_training(data: Dataset, layout: Any) -> tuple[Columns, int | None] | None:
    """The columns that options chose for training, if this file has the same layout."""
    if not layout:
        return None
    width, label, used = layout["width"], layout["label"], layout["used"]
    # New examples may lack the labels, the weights, or both.
    extra = [k for k in (layout.get("weights"), label) if k is not None]
    if data.open_ended and label is None:
        data.matrix.resize((data.height, width))
    elif width - data.width == 1 < len(extra):
        if data.reading.ignore or data.reading.columns:
            return None
        raise ValueError(
            "it lacks either the labels or the weights of training; give --label for the column "
            "that is left if it holds labels, and otherwise --ignore"
        )
    elif 0 <= width - data.width <= len(extra):
        gone = extra[: width - data.width]
        used = [k - sum(k > g for g in gone) for k in used]
        label = None if label is None or label in gone else label - sum(label > g for g in gone)
    else:
        return None
    data.reading = replace(data.reading, columns=(), ignore=())
    return Columns(used, data.choose(label, *used).names), label


def _labels_by_position(data: Dataset, width: int, notes: dict[str, Any]) -> int | None:
    for heading in headings.LABELS:
        if (column := data.find(heading)) is not None:
            return column
    used = data.choose().used
    if len(used) != width + 1:
        return None
    if notes.get("label") is None:
        return find_labels(data)
    # The first release noted only whether the labels came first.
    label = used[int(notes.get("label_at", 0 if notes.get("label_first") else -1))]
    if label != 0 == used[0] and data.table and not data.header and not data.is_text(label):
        first = data.table.distinct_cells(0)
        if len(first) == data.height > 1 and not (first % 1).any():
            data.warn(
                f"column {label + 1} is taken for the labels; if column 1 numbers the rows, "
                "give --ignore 1, and otherwise --label settles it"
            )
    return label
