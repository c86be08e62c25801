"""Labelled examples from a file, for training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from corewolfe._base.problem import ResultT
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.frames import listing
from corewolfe._data.source import blaming
from corewolfe.cli._categories import (
    Categories,
    expanded,
    expanded_names,
    find_categories,
    spans_of,
    values_in,
)
from corewolfe.cli._classes import check_classes, find_labels, read_labels
from corewolfe.cli._examples import Examples
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._reading import Reading

# Vectors this long cost little, whatever the data.
_WIDTH_WORTH_NARROWING = 1 << 20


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
