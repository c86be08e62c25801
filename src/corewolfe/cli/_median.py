"""Find the point with the least mean distance to the data."""

from argparse import ArgumentParser, Namespace

from corewolfe._data.source import blaming
from corewolfe._median import GeometricMedian
from corewolfe.cli._output import listing
from corewolfe.cli._solving import (
    Answer,
    add_reading_arguments,
    add_solver_arguments,
    reading_of,
    report,
    run_solver,
)
from corewolfe.io._dataset import read_dataset

EXAMPLE = "corewolfe median towns.csv --weights population"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS", help="a point in each row")
    parser.add_argument(
        "--weights", metavar="COLUMN", help="the name or number of a column of weights"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    data = read_dataset(
        arguments.points, reading_of(arguments), [arguments.weights] if arguments.weights else ()
    )
    with blaming(arguments.points):
        column = data.column(arguments.weights) if arguments.weights else None
        coordinates, names = data.split_off(column)
        weights = None if column is None else data.amounts(column, zero_allowed=True)
        problem = GeometricMedian(data.numbers(coordinates), weights)
    result = run_solver(problem, arguments)
    rows = list(zip(map(data.name_of, coordinates), result.median.tolist(), strict=True))
    fields = {"median": result.median.tolist(), "coreset_weights": result.coreset_weights.tolist()}
    return report(
        result,
        Answer(
            "coordinates", ("coordinate", "median"), rows, listing("median:", rows), fields, names
        ),
        arguments,
    )
