"""Find the cheapest mix of products that meets every requirement."""

import math
from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._balance import BalancedDevelopment
from corewolfe._data.arrays import Vector
from corewolfe._data.source import blaming
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._solving import (
    Answer,
    add_reading_arguments,
    add_solver_arguments,
    reading_of,
    report,
    run_solver,
)
from corewolfe.io._dataset import Dataset, read_dataset

EXAMPLE = "corewolfe balance foods.csv needs.csv --price dollars"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="TABLE", help="a product in each row, an attribute in each column"
    )
    parser.add_argument(
        "requirements", metavar="REQUIREMENTS", help="lines of an attribute and its amount"
    )
    parser.add_argument(
        "--price", metavar="COLUMN", help="the column of prices (default: all are 1)"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def _requirements(data: Dataset) -> tuple[list[str] | None, Vector]:
    """From a column, with or without names before it, or from one row."""
    if data.table and data.width == 2 and data.table.is_text(0):
        return data.table.text(0), data.amounts(1)
    if data.width == 1:
        return None, data.amounts(0)
    columns = [data.amounts(k) for k in range(data.width)]
    if len(columns[0]) != 1:
        raise ValueError("each line must be an attribute and its required amount")
    return data.header, np.concatenate(columns)


def run(arguments: Namespace) -> int:
    needs = read_dataset(arguments.requirements, reading_of(arguments))
    with blaming(arguments.requirements):
        attributes, requirements = _requirements(needs)
    data = read_dataset(arguments.table, reading_of(arguments), attributes or ())
    with blaming(arguments.table):
        price = data.column(arguments.price) if arguments.price else None
        rest, products = data.split_off(price)
        columns = [data.column(name) for name in attributes] if attributes and data.header else rest
        if len(columns) != len(requirements):
            raise ValueError(
                f"it has {len(columns)} attributes, but there are {len(requirements)} requirements"
            )
        attributes = attributes or [data.name_of(k) for k in columns]
        supply = data.numbers(columns).T
        for name, supplied in zip(attributes, np.ravel((supply > 0).sum(axis=1)), strict=True):
            if not supplied:
                raise ValueError(f"no product supplies {name}")
        problem = BalancedDevelopment(
            supply, requirements, np.ones(supply.shape[1]) if price is None else data.amounts(price)
        )
    result = run_solver(problem, arguments)
    plan = by_magnitude(
        (products[j] if products else str(j + 1), float(result.plan[j]))
        for j in np.flatnonzero(result.plan)
    )
    lines = [
        *listing("plan:", plan),
        f"binding: {', '.join(attributes[i] for i in result.coreset[:20])}",
    ]
    if unused := [data.name_of(k) for k in sorted(set(rest) - set(columns))]:
        lines.append(f"columns with no requirement: {', '.join(unused)}")
    fields = {"cost": result.cost if math.isfinite(result.cost) else None, "unused_columns": unused}
    return report(
        result, Answer("plan", ("product", "quantity"), plan, lines, fields, attributes), arguments
    )
