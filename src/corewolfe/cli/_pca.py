"""Find a direction of high variance that uses few features."""

import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.source import blaming
from corewolfe._pca import PCAResult, SparsePCA
from corewolfe._pca.components import components, standardized, within_rank
from corewolfe.cli._files import ending, is_table
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset

EXAMPLE = "corewolfe pca pitprops.csv --covariance --rho 0.5"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="an observation in each row")
    sparsity = parser.add_mutually_exclusive_group(required=True)
    sparsity.add_argument("--rho", type=float, metavar="r", help="the penalty; more is sparser")
    sparsity.add_argument("--nonzeros", type=int, metavar="k", help="features in each component")
    parser.add_argument("--components", type=int, default=1, metavar="m", help="default: 1")
    parser.add_argument(
        "--standardize", action="store_true", help="scale every feature to a variance of 1 first"
    )
    parser.add_argument("--covariance", action="store_true", help="TABLE is the covariance itself")
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    data = read_dataset(arguments.table, reading_of(arguments))
    from_data, count = not arguments.covariance, arguments.components
    single = count == 1 and arguments.nonzeros is None
    saves = (
        arguments.output and not is_table(arguments.output) and ending(arguments.output) != ".json"
    )
    if not single and (arguments.coreset or saves):
        raise ValueError(
            "a saved result and a coreset are those of one rho and one component; "
            "with --nonzeros or --components, give --output a name that ends in .csv"
        )

    def solve(problem: SparsePCA) -> PCAResult:
        with warnings.catch_warnings():
            if arguments.nonzeros is not None:
                warnings.filterwarnings("ignore", "rho=")  # The user did not choose it.
            return run_solver(problem, arguments, default_tol=1e-4)

    with blaming(arguments.table):
        data.require_room_to_solve(data.width)
        columns = data.choose()
        features, row_names = columns.used, data.row_names(columns)
        if from_data:
            data.drop_missing(features)
        for option, value in (("components", count), ("nonzeros", arguments.nonzeros)):
            if value is not None and not 1 <= value <= len(features):
                raise ValueError(
                    f"--{option} must be from 1 to its {len(features)} features, got {value}"
                )
        matrix = data.numbers(features)
        if from_data:
            data.warn_of_identifiers(columns)
        else:
            matrix = _rows_like_columns(matrix, data, columns)
        data.tell(columns, "features")
        if arguments.standardize:
            matrix = standardized(matrix, from_data)
        plain = (SparsePCA.from_data if from_data else SparsePCA)(matrix, arguments.rho or 0)
    sizes = within_rank(plain, [arguments.nonzeros] * count, warn=True)
    found = list(components(plain._matrix, from_data, arguments.rho, sizes, solve))

    by_rows = arguments.covariance and row_names and not data.header
    used = {*found[0].result.coreset.tolist(), *np.nonzero([c.loadings for c in found])[1].tolist()}
    names = {j: row_names[j] if by_rows and row_names else data.name_of(features[j]) for j in used}
    tables = [
        by_magnitude((names[int(j)], float(loadings[j])) for j in np.flatnonzero(loadings))
        for loadings, _, _ in found
    ]
    # The summary is that of the first relaxation that did not converge, if there is one.
    result = min((c.result for c in found), key=lambda result: result.converged)
    variances = [_variance(plain._matrix, from_data, c.loadings) for c in found]
    fields = {"variance": variances[0], "rank_one": found[0].result.rank_one}
    if single:
        lines = listing("component:", tables[0])
        return report(
            replace(result, feature_names=data.names_of(features)),
            Answer("component", ("feature", "loading"), tables[0], lines, fields, names),
            arguments,
        )

    lines, records = [], []
    for k, (table, variance, component) in enumerate(zip(tables, variances, found, strict=True), 1):
        lines += listing(f"component {k}, of variance {variance:.6g}:", table)
        records.append({"loadings": dict(table), "variance": variance, "rho": component.rho})
    answer = Answer(
        "component",
        ("component", "feature", "loading"),
        tables[0],
        lines,
        fields | {"components": records},
        table=[(k, *row) for k, table in enumerate(tables, 1) for row in table],
        loads=False,
    )
    return report(
        replace(result, hint="") if arguments.nonzeros and result.hint else result,
        answer,
        arguments,
    )


def _rows_like_columns(matrix: Matrix, data: Dataset, columns: Columns) -> Matrix:
    """The rows of a covariance, matched to the chosen columns by name if they can be."""
    rows = {name: k for k, name in enumerate(data.row_names(columns) or [])}
    names = list(map(data.name_of, columns.used))
    if len(rows) == data.height and len(set(names)) == len(names) and rows.keys() >= set(names):
        return matrix[[rows[name] for name in names]]
    return matrix[list(columns.used)] if data.height == data.width > len(names) else matrix


def _variance(matrix: Matrix, from_data: bool, loadings: Vector) -> float:
    scores = matrix @ loadings
    return float(scores.var(ddof=1) if from_data else scores @ loadings)
