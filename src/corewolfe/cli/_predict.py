"""Predict for new examples with a saved SVM, quantile regression or completed matrix."""

import json
import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corewolfe._dask.predicting import linear_scores
from corewolfe._data.source import blaming
from corewolfe._quantile.result import uncrossed_scores
from corewolfe._svm.result import labels_of
from corewolfe.cli._classes import plain
from corewolfe.cli._complete import names_in
from corewolfe.cli._examples import accuracy
from corewolfe.cli._files import ending, write_table, write_text
from corewolfe.cli._matching import read_for_model
from corewolfe.cli._models import Completed, Model, read_model
from corewolfe.cli._output import say, say_cells
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.io._entries import read_places
from corewolfe.io._reading import Note

EXAMPLE = "corewolfe predict patients.model new.csv --scores"
ENDINGS = (".json",)


class _Predictions(NamedTuple):
    table: dict[str, Any]
    #: For JSON.
    record: dict[str, Any]
    #: Whether the terminal gets the predictions alone.
    bare: bool


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="from the --output of svm, quantile or complete, or result.save",
    )
    parser.add_argument(
        "file", metavar="FILE", help="examples in rows, or lines of a row and a column"
    )
    parser.add_argument(
        "--label", metavar="COLUMN", help="a column of true labels, to report the accuracy"
    )
    parser.add_argument("--scores", action="store_true", help="give each row's name and scores too")
    parser.add_argument(
        "--output", metavar="FILE", help="write .csv, .tsv or .json, not to the terminal"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> int:
    model = read_model(arguments.model)
    table, record, bare = (
        _of_entries(model, arguments)
        if isinstance(model, Completed)
        else _of_examples(model, arguments)
    )
    rows = zip(*table.values(), strict=True)
    if ending(arguments.output) == ".json":
        write_text(arguments.output, json.dumps(record) + "\n")
    elif arguments.output:
        write_table(arguments.output, list(table), rows)
    if arguments.json:
        print(json.dumps(record))
    elif not arguments.output and bare:
        say(*map(str, record["predictions"]))
    elif not arguments.output:
        say_cells(list(table), *rows)
    return 0


def _of_entries(model: Completed, arguments: Namespace) -> _Predictions:
    if arguments.label:
        raise ValueError("--label is for a classifier or a regression, not a completed matrix")
    names = names_in(model.result)
    rows, columns = read_places(arguments.file, reading_of(arguments), names, model.headings)
    values = model.result._at(rows, columns).tolist()
    table = {"row": names[0][rows].tolist(), "column": names[1][columns].tolist(), "value": values}
    record = {"predictions": values, "rows": table["row"], "columns": table["column"]}
    return _Predictions(table, record, bare=False)


def _of_examples(model: Model, arguments: Namespace) -> _Predictions:
    coef, intercept, classes, notes, quantiles = model
    reading = reading_of(arguments)
    if notes.get("first_index") == 0:
        reading = replace(reading, zero_based=True)
    width, numeric = coef.shape[-1], classes is None
    examples = read_for_model(arguments.file, width, notes, arguments.label, reading, numeric)
    with blaming(arguments.file):
        scoring = linear_scores if quantiles is None else partial(uncrossed_scores, quantiles)
        scores = scoring(coef, intercept, examples.X)
    predicted = scores if classes is None else labels_of(scores, classes)
    labels = list(map(plain, predicted.tolist()))
    numbers = range(len(labels)) if examples.kept is None else examples.kept.tolist()
    table: dict[str, Any] = {"example": examples.row_names or numbers, "label": labels}
    record: dict[str, object] = {"predictions": labels}
    if examples.row_names or examples.kept is not None:
        record["examples"] = table["example"]
    if quantiles is not None:
        del table["label"]
        table |= zip((f"quantile {q:g}" for q in quantiles), scores.T.tolist(), strict=True)
        record["quantiles"] = quantiles.tolist()
    if classes is not None:
        if arguments.scores:
            headings = [f"score {plain(name)}" for name in classes.tolist()]
            columns = np.atleast_2d(scores.T).tolist()
            table |= zip(headings if scores.ndim == 2 else ["score"], columns, strict=True)
            record["scores"] = scores.tolist()
        if examples.y is not None:
            try:
                record["accuracy"] = accuracy(predicted, examples, classes, arguments.file)
                message = f"accuracy: {record['accuracy']:.2%} of {len(labels)} examples"
                warnings.warn(message, Note, stacklevel=1)
            except ValueError as error:
                # Files for prediction often carry a placeholder for the label.
                warnings.warn(f"no accuracy: {error}", stacklevel=1)
    bare = not arguments.scores and examples.kept is None and predicted.ndim == 1
    return _Predictions(table, record, bare)
