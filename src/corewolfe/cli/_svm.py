"""Train a linear classifier that uses few features."""

from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._data.source import blaming
from corewolfe._svm import L1SVM
from corewolfe.cli._examples import accuracy, feature_name, read_for_model, read_training
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._solving import (
    Answer,
    add_reading_arguments,
    add_solver_arguments,
    reading_of,
    report,
    run_solver,
)

EXAMPLE = "corewolfe svm leu.bz2 --R 1 --test leu.t.bz2 --output leu.model"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("train", metavar="TRAIN", help="examples in rows, with two labels")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--C", type=float, metavar="c", help="the price of errors (default: 1)")
    form.add_argument("--R", type=float, metavar="r", help="the reduction of the classes' hulls")
    parser.add_argument("--test", metavar="FILE", help="report the accuracy on these examples")
    parser.add_argument(
        "--label", metavar="COLUMN", help="the name or number of the labels' column"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    reading = reading_of(arguments)
    train, notes = read_training(arguments.train, arguments.label, reading)
    with blaming(arguments.train):
        problem = L1SVM(train.X, np.asarray(train.y), C=arguments.C, R=arguments.R)
    test = None
    if arguments.test:
        test = read_for_model(arguments.test, train.X.shape[1], notes, None, reading)
        # A fault in the test file is better found before the solve than after.
        accuracy(problem._classes[:1], test, problem._classes, arguments.test)
    result = run_solver(problem, arguments)

    weights = by_magnitude(
        (feature_name(notes, int(j)), float(result.coef[j])) for j in np.flatnonzero(result.coef)
    )
    lines = [f"  intercept  {result.intercept:.6g}", *listing("features:", weights)]
    fields = {"intercept": result.intercept, "classes": result.classes.tolist()}
    if test:
        with blaming(arguments.test):
            predicted = result.predict(test.X)
        fields["test_accuracy"] = accuracy(predicted, test, result.classes, arguments.test)
        lines.append(f"test accuracy: {fields['test_accuracy']:.2%} of {len(predicted)} examples")
    return report(
        result,
        Answer("features", ("feature", "weight"), weights, lines, fields, train.row_names, notes),
        arguments,
    )
