"""Predict for new examples with a saved SVM or quantile regression."""

import json
import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from corewolfe._api.load import load_with_notes
from corewolfe._data.source import blaming
from corewolfe._quantile import QuantileResult
from corewolfe._svm import SVMResult
from corewolfe.cli._examples import accuracy, read_for_model
from corewolfe.cli._output import complain, say, write_csv
from corewolfe.cli._solving import add_reading_arguments, reading_of

EXAMPLE = "corewolfe predict leu.model leu.t.bz2"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="from 'corewolfe svm --output' or result.save"
    )
    parser.add_argument("file", metavar="FILE", help="examples in rows")
    parser.add_argument(
        "--label", metavar="COLUMN", help="a column of true labels, to report the accuracy"
    )
    parser.add_argument(
        "--output", metavar="FILE", help="write the labels as CSV, not to the terminal"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> int:
    model, notes = load_with_notes(arguments.model)
    if not isinstance(model, SVMResult | QuantileResult):
        raise ValueError(
            f"{arguments.model}: it holds a {type(model).__name__}, "
            "and only an SVM predicts, or a quantile regression"
        )
    reading = reading_of(arguments)
    if notes.get("first_index") == 0:
        reading = replace(reading, zero_based=True)
    examples = read_for_model(arguments.file, len(model.coef), notes, arguments.label, reading)
    with blaming(arguments.file):
        predicted = model.predict(examples.X)
    labels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in predicted.tolist()]
    record: dict[str, object] = {"predictions": labels}
    if examples.y is not None and isinstance(model, SVMResult):
        try:
            record["accuracy"] = accuracy(predicted, examples, model.classes, arguments.file)
            complain(f"accuracy: {record['accuracy']:.2%} of {len(labels)} examples")
        except ValueError as error:
            # Files for prediction often carry a placeholder for the label.
            warnings.warn(f"no accuracy: {error}", stacklevel=1)
    if arguments.output:
        write_csv(
            arguments.output,
            ("example", "label"),
            zip(examples.row_names or range(len(labels)), labels, strict=True),
        )
    if arguments.json:
        print(json.dumps(record))
    elif not arguments.output:
        say(*map(str, labels))
    return 0
