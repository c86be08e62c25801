"""Labelled examples from a file, for training or for a trained model."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.problem import ResultT
from corewolfe._data.arrays import Indices, Matrix
from corewolfe._data.source import blaming
from corewolfe.cli._classes import LABEL_HEADINGS, check_classes, find_labels, plain, read_labels
from corewolfe.io._dataset import Columns, Dataset, Reading
from corewolfe.io._formats import read_dataset

# Vectors this long cost little, whatever the data.
_WIDTH_WORTH_NARROWING = 1 << 20


@dataclass
class Examples:
    X: Matrix
    y: NDArray[Any] | None
    row_names: list[str] | None
    #: If rows were dropped, the places of the others in the file.
    kept: Indices | None


@dataclass
class Training(Examples):
    #: What `read_for_model` needs, and the saved result keeps.
    notes: dict[str, Any]
    width: int
    #: If nearly all of the file's features are empty, `X` has only these.
    present: Indices | None

    def feature_name(self, j: int) -> str:
        j = j if self.present is None else int(self.present[j])
        return str(
            self.notes["features"][j] if self.notes["features"] else j + self.notes["first_index"]
        )

    def named(self, result: ResultT) -> ResultT:
        names = np.array(self.notes["features"]) if self.notes["named"] else None
        return replace(result, feature_names=names)

    def to_save(self, result: ResultT, *by_feature: str) -> ResultT:
        """With the fields that have an entry for each feature spread over the file's features."""
        if self.present is None:
            return result
        changes: dict[str, Any] = {}
        for name in by_feature:
            values = getattr(result, name)
            rows = sp.csr_array(np.atleast_2d(values))
            parts = rows.data, self.present[rows.indices], rows.indptr
            changes[name] = sp.csr_array(parts, (*values.shape[:-1], self.width))
        return replace(result, **changes)


def read_training(
    file: str, label: str | None, reading: Reading, numeric: bool = False
) -> Training:
    """A `numeric` response, unlike classes, cannot be told from the features, and must be named."""
    data = read_dataset(file, reading, [label] if label else LABEL_HEADINGS)
    with blaming(file):
        if data.labels is not None and label:
            option = "--target" if numeric else "--label"
            raise ValueError(f"it has labels of its own, so {option} does not apply")
        if numeric and data.labels is None and not label:
            raise ValueError("give --target, the name or number of the column to fit")
        if not data.open_ended and data.labels is None:
            data.require_room_to_solve(data.width)
        column = (
            None if data.labels is not None else data.column(label) if label else find_labels(data)
        )
        columns = data.choose(column)
        data.drop_missing(columns.used, column)
        X = data.numbers(columns.used)
        y: Any = (
            data.labels
            if column is None
            else data.vector(column)
            if numeric
            else read_labels(data, column)
        )
        data.warn_of_identifiers(columns)
        if numeric:
            data.tell(columns, "features", ("target", column, ""))
        else:
            data.tell(
                columns,
                "features",
                ("labels", column, ""),
                ("classes", None, check_classes(data, y)),
            )
        present = None
        if sp.issparse(X) and X.shape[1] > max(_WIDTH_WORTH_NARROWING, X.nnz):
            present, places = np.unique(X.indices, return_inverse=True)
            X = sp.csr_array((X.data, places, X.indptr), (X.shape[0], len(present)))
        data.require_room_to_solve(X.shape[1])
        notes = _notes_on(data, columns.used, column)
        return Training(X, y, data.row_names(columns), data.kept, notes, len(columns.used), present)


def _notes_on(data: Dataset, features: Sequence[int], label: int | None) -> dict[str, Any]:
    whole = features == range(data.width)
    chosen = data.reading.columns or data.reading.ignore
    return {
        "layout": {"width": data.width, "label": label, "used": list(features)} if chosen else None,
        "first_index": data.first_index,
        "named": data.header is not None,
        "label": None if label is None else data.name_of(label),
        "label_at": None if label is None else sum(k < label for k in features),
        "features": None if whole else [data.name_of(k) for k in features],
    }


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
    names = notes["features"] if notes.get("named") else ()
    data = read_dataset(file, reading, [*names, *LABEL_HEADINGS] if names else ())
    with blaming(file):
        column = data.column(label) if label else None
        if data.header and names:
            if column is None and notes.get("label"):
                column = data.find(notes["label"])
            columns = _by_name(data, names, column)
        elif column is None and (laid_out := _as_in_training(data, notes.get("layout"))):
            columns, column = laid_out
        else:
            if column is None and data.labels is None:
                column = _labels_by_position(data, width, notes)
            columns = data.choose(column)
        # Only a sparse file can leave out features that are zero, or that training never saw.
        found = len(columns.used)
        if not (found == width or data.open_ended or (found < width and sp.issparse(data.matrix))):
            raise ValueError(f"it has {found} features, but the model has {width}")
        data.drop_missing(columns.used, column if label or testing else None)
        X = data.numbers(columns.used) if found else data.matrix
        if found != width:
            X = sp.csr_array(X)
            X.resize((X.shape[0], width))
        how = "by name" if data.header and names else "by position"
        data.tell(columns, f"features, {how}", ("labels", column, ""))
        y = data.labels
        if column is not None and not numeric:
            y = _labels_if_any(data, column, required=bool(label) or testing)
        return Examples(X, y, data.row_names(columns), data.kept)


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
    if data.open_ended and label is None:
        data.matrix.resize((data.height, width))
    elif label is not None and data.width == width - 1:
        label, used = None, [k - (k > layout["label"]) for k in used]
    elif data.width != width:
        return None
    data.reading = replace(data.reading, columns=(), ignore=())
    return Columns(used, data.choose(label, *used).names), label


def _labels_by_position(data: Dataset, width: int, notes: dict[str, Any]) -> int | None:
    for heading in LABEL_HEADINGS:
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


def accuracy(
    predicted: NDArray[Any], examples: Examples, classes: NDArray[Any], file: str
) -> float:
    if examples.y is None:
        raise ValueError(f"{file}: it has no labels to test against")
    known = {_comparable(label): label for label in classes.tolist()}
    distinct, first, inverse = np.unique(examples.y, return_index=True, return_inverse=True)
    for row, label in sorted(zip(first.tolist(), distinct.tolist(), strict=True)):
        if _comparable(label) not in known:
            raise ValueError(
                f"{file}: example {row + 1} has the label {plain(label)!r}, "
                f"but the model's are {list(map(plain, known.values()))}"
            )
    truth = np.array([known[_comparable(label)] for label in distinct.tolist()])[inverse]
    return float(np.mean(predicted == truth))


def _comparable(label: Any) -> Any:
    """A model from Python may have True and False where a file has the words."""
    if not isinstance(label, str):
        return label
    return {"true": True, "false": False}.get(label.casefold(), unicodedata.normalize("NFC", label))
