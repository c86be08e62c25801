"""Find the point with the least mean distance to the data."""

from argparse import ArgumentParser, Namespace

from corewolfe._data.source import blaming
from corewolfe._median import GeometricMedian
from corewolfe.cli._output import listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._formats import read_dataset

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
        data.require_room_to_solve(data.width)
        columns = data.choose(column)
        data.drop_missing(columns.used, column)
        weights = None if column is None else data.amounts(column, zero_allowed=True)
        problem = GeometricMedian(data.numbers(columns.used), weights)
        problem._feature_names = data.names_of(columns.used)
        data.warn_of_identifiers(columns)
        data.tell(columns, "coordinates", ("weights", column, ""))
    result = run_solver(problem, arguments)
    rows = list(zip(map(data.name_of, columns.used), result.median.tolist(), strict=True))
    fields = {"median": result.median.tolist(), "coreset_weights": result.coreset_weights.tolist()}
    lines, names = listing("median:", rows), data.row_names(columns)
    answer = Answer(
        "coordinates", ("coordinate", "median"), rows, lines, fields, names, kept=data.kept
    )
    return report(result, answer, arguments)
