"""Fill the gaps of a matrix of low rank, and ignore its gross errors."""

from argparse import ArgumentParser, Namespace
from itertools import product

import numpy as np

from corewolfe._completion import CompletionResult, MatrixCompletion
from corewolfe._data.frames import Names
from corewolfe._data.memory import require_memory
from corewolfe._data.source import blaming
from corewolfe.cli._files import is_table
from corewolfe.cli._output import listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._entries import read_observed

EXAMPLE = "corewolfe complete ratings.csv --radius 1000 --output ratings.npz"
_BYTES_PER_LINE = 300


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="RATINGS", help="lines of a row, a column and a value; or an array"
    )
    parser.add_argument(
        "--radius",
        type=float,
        required=True,
        metavar="r",
        help="the most that the singular values add up to; less gives a lower rank",
    )
    parser.add_argument(
        "--loss", choices=("absolute", "squared"), default="absolute", help="default: absolute"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser, "save the result for predict, or every entry as .csv or .tsv")


def run(arguments: Namespace) -> int:
    matrix, names, headings = read_observed(arguments.table, reading_of(arguments))
    rows, columns = matrix.shape
    if is_table(arguments.output):
        require_memory(
            _BYTES_PER_LINE * rows * columns, f"a table of all {rows:,} x {columns:,} entries"
        )
    with blaming(arguments.table):
        problem = MatrixCompletion(matrix, arguments.radius, loss=arguments.loss)
    problem._row_names, problem._feature_names = names or (None, None)
    result = run_solver(problem, arguments, default_tol=1e-4)
    values = list(enumerate(result.singular_values.tolist()))
    answer = Answer(
        "atoms",
        tuple(headings or ("row", "column", "value")),
        values,
        listing("singular values:", values),
        {"shape": result.shape, "singular_values": result.singular_values.tolist()},
        notes={"headings": headings},
        table=_every_entry(result) if is_table(arguments.output) else (),
    )
    return report(result, answer, arguments)


def names_in(result: CompletionResult) -> tuple[Names, Names]:
    """Rows and columns that have none are known by their numbers from 0."""
    rows, columns = (
        np.arange(size).astype(str) if names is None else names
        for names, size in zip((result.row_names, result.feature_names), result.shape, strict=True)
    )
    return rows, columns


def _every_entry(result: CompletionResult) -> list[tuple[object, ...]]:
    values = (result.left * result.singular_values) @ result.right.T
    pairs = product(*(names.tolist() for names in names_in(result)))
    return [(*pair, value) for pair, value in zip(pairs, values.ravel().tolist(), strict=True)]
