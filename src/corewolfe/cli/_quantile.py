"""Fit a line to a quantile of one column of a table."""

from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._data.source import blaming
from corewolfe._quantile import QuantileRegression
from corewolfe.cli._examples import read_training
from corewolfe.cli._models import INTERCEPT, QUANTILE_HEADINGS
from corewolfe.cli._output import listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver

EXAMPLE = "corewolfe quantile wages.csv --target wage --quantile 0.9"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="an example in each row")
    parser.add_argument(
        "--target",
        metavar="COLUMN",
        help="the name or number of the column to fit; svmlight files have their own",
    )
    parser.add_argument("--quantile", type=float, default=0.5, metavar="q", help="default: 0.5")
    parser.add_argument(
        "--alpha", type=float, default=0, metavar="a", help="the l1 penalty (default: 0)"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    train = read_training(arguments.table, arguments.target, reading_of(arguments), numeric=True)
    with blaming(arguments.table):
        problem = QuantileRegression(
            train.X, np.asarray(train.y), quantile=arguments.quantile, alpha=arguments.alpha
        )
    result = train.named(run_solver(problem, arguments))
    shown = np.flatnonzero(result.coef) if arguments.alpha else range(len(result.coef))
    rows = [(train.feature_name(int(j)), float(result.coef[j])) for j in shown]
    lines = [f"  intercept  {result.intercept:.6g}", *listing("coefficients:", rows)]
    answer = Answer(
        "coefficients",
        QUANTILE_HEADINGS,
        rows,
        lines,
        {"intercept": result.intercept},
        train.row_names,
        train.notes,
        [(INTERCEPT, result.intercept), *rows],
        train.kept,
        train.to_save(result, "x"),
    )
    return report(result, answer, arguments)
