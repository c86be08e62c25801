"""Labelled examples from a file, for training or for a trained model."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.problem import ResultT
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.frames import listing
from corewolfe._data.source import blaming
from corewolfe.cli._categories import (
    SEPARATOR,
    Categories,
    added_width,
    expanded,
    expanded_names,
    find_categories,
    spans_of,
    values_in,
)
from corewolfe.cli._classes import check_classes, find_labels, plain, read_labels
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._reading import Reading
from corewolfe.io._spelling import number_in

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
    #: `X` may have only these of the file's features, if the rest are empty or are baselines.
    present: Indices | None
    #: Of all its features, unless they are just numbered.
    names: list[str] | None
    weights: Vector | None
    clusters: Indices | None
    #: The columns of `X` for each category, and the names of the values that have none.
    levels: list[Indices]
    baselines: list[str]

    def feature_name(self, j: int) -> str:
        j = j if self.present is None else int(self.present[j])
        return self.names[j] if self.names else str(j + self.notes["first_index"])

    def named(self, result: ResultT) -> ResultT:
        if not self.notes["named"]:
            return result
        names = np.array(self.names)[slice(None) if self.present is None else self.present]
        return replace(result, feature_names=names)

    def to_save(self, result: ResultT, *by_feature: str) -> ResultT:
        """With the fields that have an entry for each feature spread over the file's features."""
        if self.present is None:
            return result
        names = np.array(self.names) if self.notes["named"] else None
        changes: dict[str, Any] = {"feature_names": names}
        for name in by_feature:
            values = getattr(result, name)
            rows = sp.csr_array(np.atleast_2d(values))
            parts = rows.data, self.present[rows.indices], rows.indptr
            changes[name] = sp.csr_array(parts, (*values.shape[:-1], self.width))
        return replace(result, **changes)


def read_training(
    file: str,
    label: str | None,
    reading: Reading,
    numeric: bool = False,
    weights: str | None = None,
    cluster: str | None = None,
    baselines: bool = False,
) -> Training:
    """A `numeric` response, unlike classes, cannot be told from the features, and must be named.

    With `baselines`, the first value of each category gets no feature.
    """
    typed = [name.strip() for names in reading.categorical for name in (names, *names.split(","))]
    typed += filter(None, [cluster])
    expected = [*([label] if label else headings.LABELS), *filter(None, [weights]), *typed]
    reading = replace(reading, as_typed=typed)
    data = read_dataset(file, reading, [n for n in expected if n == label or not n.isdecimal()])
    with blaming(file):
        if data.labels is not None and label:
            option = "--target" if numeric else "--label"
            raise ValueError(f"it has labels of its own, so {option} does not apply")
        if numeric and data.labels is None and not label:
            raise ValueError("give --target, the name or number of the column to fit")
        if not data.open_ended and data.labels is None:
            data.require_room_to_solve(data.width)
        if data.table:
            data.table.may_have_categories = True
        weighing = None if weights is None else data.column(weights)
        column = data.column(label) if label else None
        if data.labels is None and not label:
            column = find_labels(data, weighing)
        if column == weighing is not None:
            raise ValueError(
                f"column {data.name_of(weighing)} cannot hold both the labels and the weights"
            )
        grouping = None if cluster is None else data.column(cluster)
        also_used = grouping in data.listed([*reading.categorical, *reading.columns])
        columns = data.choose(column, weighing, None if also_used else grouping)
        data.drop_missing(columns.used, column, weighing, grouping)
        categories = find_categories(data, columns.used, data.listed(reading.categorical))
        X = expanded(data, columns.used, categories)
        y: Any = data.labels
        if column is not None:
            y = data.vector(column) if numeric else read_labels(data, column)
        if data.table:
            measured = [k for j, k in enumerate(columns.used) if j not in categories]
            data.warn_of_identifiers(Columns(measured))
        roles = [
            ("target" if numeric else "labels", column, ""),
            ("weights", weighing, ""),
            ("clusters", grouping, "") if numeric else ("classes", None, check_classes(data, y)),
        ]
        counts = [f"{data.name_of(columns.used[j])} ({len(v):,})" for j, v in categories.items()]
        data.tell(columns, "features", *roles, ("categories", None, listing(counts, most=12)))
        width, spans = X.shape[1], spans_of(categories)
        left_out = [span[0] for span in spans if baselines]
        X, present = _narrowed(X, left_out)
        data.require_room_to_solve(X.shape[1])
        notes = _notes_on(data, columns.used, column, weighing, categories)
        names = notes["features"] and expanded_names(notes["features"], categories)
        levels = [
            np.array(span) if present is None else np.flatnonzero(np.isin(present, span))
            for span in spans
        ]
        return Training(
            X=X,
            y=y,
            row_names=data.row_names(columns),
            kept=data.kept,
            notes=notes,
            width=width,
            present=present,
            names=names,
            weights=None if weighing is None else data.amounts(weighing, zero_allowed=True),
            clusters=None if grouping is None else values_in(data, grouping)[1],
            levels=levels,
            baselines=[names[j] for j in left_out],
        )


def _narrowed(X: Matrix, left_out: list[int]) -> tuple[Matrix, Indices | None]:
    """Without these features, nor the empty ones if those are nearly all; and which are kept."""
    present = None
    if sp.issparse(X) and X.shape[1] > max(_WIDTH_WORTH_NARROWING, X.nnz):
        present, places = np.unique(X.indices, return_inverse=True)
        X = sp.csr_array((X.data, places, X.indptr), (X.shape[0], len(present)))
    if not left_out:
        return X, present
    present = np.arange(X.shape[1]) if present is None else present
    if not (kept := np.isin(present, left_out, invert=True)).any():
        raise ValueError("each of its categories has one value, and no other column is left to use")
    return X[:, np.flatnonzero(kept)], present[kept]


def _notes_on(
    data: Dataset,
    features: Sequence[int],
    label: int | None,
    weights: int | None,
    categories: Categories,
) -> dict[str, Any]:
    whole = features == range(data.width) and not categories
    chosen = data.reading.columns or data.reading.ignore or categories or weights is not None
    layout = {"width": data.width, "label": label, "weights": weights}
    return {
        "layout": layout | {"used": list(features)} if chosen else None,
        "first_index": data.first_index,
        "named": data.header is not None,
        "label": None if label is None else data.name_of(label),
        "label_at": None if label is None else sum(k < label for k in features),
        "features": None if whole else [data.name_of(k) for k in features],
    } | ({"categories": list(categories.items())} if categories else {})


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


def accuracy(
    predicted: NDArray[Any], examples: Examples, classes: NDArray[Any], file: str
) -> float:
    if examples.y is None:
        raise ValueError(f"{file}: it has no labels to test against")
    known = classes.tolist()
    distinct, first, inverse = np.unique(examples.y, return_index=True, return_inverse=True)
    meant = [_class_meant_by(label, known) for label in distinct.tolist()]
    if None in meant:
        row = min(row for row, k in zip(first.tolist(), meant, strict=True) if k is None)
        raise ValueError(
            f"{file}: example {row + 1} has the label {plain(examples.y[row].item())!r}, "
            f"but the model's are {list(map(plain, known))}"
        )
    return float(np.mean(predicted == classes[np.array(meant)][inverse]))


def _class_meant_by(label: Any, classes: list[Any]) -> int | None:
    """One file may have as text what another has as a number, or as True and False."""

    def spelling(value: Any) -> Any:
        return unicodedata.normalize("NFC", value) if isinstance(value, str) else value

    def meaning(value: Any) -> Any:
        number = number_in(value) if isinstance(value, str) else None
        return value if number is None else number

    for key in spelling, meaning:
        if len(found := [k for k, name in enumerate(classes) if key(name) == key(label)]) == 1:
            return found[0]
    return None
