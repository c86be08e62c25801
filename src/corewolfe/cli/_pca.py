"""Find a direction of high variance that uses few features."""

from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._data.source import blaming
from corewolfe._pca import SparsePCA
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._solving import (
    Answer,
    add_reading_arguments,
    add_solver_arguments,
    reading_of,
    report,
    run_solver,
)
from corewolfe.io._dataset import read_dataset

EXAMPLE = "corewolfe pca pitprops.csv --covariance --rho 0.5"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="an observation in each row")
    parser.add_argument(
        "--rho", type=float, required=True, metavar="r", help="the penalty; more is sparser"
    )
    parser.add_argument("--covariance", action="store_true", help="TABLE is the covariance itself")
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    data = read_dataset(arguments.table, reading_of(arguments))
    with blaming(arguments.table):
        features, row_names = data.split_off()
        build = SparsePCA if arguments.covariance else SparsePCA.from_data
        problem = build(data.numbers(features), arguments.rho)
    result = run_solver(problem, arguments, default_tol=1e-4)
    by_rows = arguments.covariance and row_names and not data.header
    names = {
        j: row_names[j] if by_rows and row_names else data.name_of(features[j])
        for j in result.coreset.tolist()
    }
    rows = by_magnitude(
        (names[int(j)], float(result.component[j])) for j in np.flatnonzero(result.component)
    )
    fields = {"variance": result.variance, "rank_one": result.rank_one}
    return report(
        result,
        Answer(
            "component", ("feature", "loading"), rows, listing("component:", rows), fields, names
        ),
        arguments,
    )
