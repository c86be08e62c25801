"""Find the cheapest mix of products that meets every requirement."""

import math
from argparse import ArgumentParser, Namespace
from typing import NamedTuple

import numpy as np

from corewolfe._balance import BalancedDevelopment
from corewolfe._base.result import Status
from corewolfe._data.arrays import Vector
from corewolfe._data.source import blaming
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io import _headings as headings
from corewolfe.io._dataset import Columns, Dataset
from corewolfe.io._formats import read_dataset

EXAMPLE = "corewolfe balance foods.csv needs.csv --price dollars"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="TABLE", help="a product in each row, an attribute in each column"
    )
    parser.add_argument(
        "requirements",
        metavar="REQUIREMENTS",
        help="lines of an attribute, its least amount and perhaps its most",
    )
    parser.add_argument(
        "--price",
        metavar="COLUMN",
        help="the column of prices, or none (default: the one headed price or cost)",
    )
    parser.add_argument(
        "--limit", metavar="COLUMN", help="the column of the most that may be bought of a product"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


class _Needs(NamedTuple):
    attributes: list[str] | None
    least: Vector
    most: Vector | None = None


def _with_limits(data: Dataset, upper: list[int]) -> _Needs:
    """An empty cell is no limit, or no requirement."""
    if len(upper) > 1:
        both = " and ".join(map(data.name_of, upper[:2]))
        raise ValueError(f"both {both} are headed as upper limits; leave one")
    others = [k for k in range(data.width) if k != upper[0]]
    lower = data.headed_like(headings.LEAST, others)
    worded = [k for k in others if k not in lower and data.is_text(k)]
    lower = lower or [k for k in others if k not in worded]
    if len(lower) != 1:
        raise ValueError(
            f"its column {data.name_of(upper[0])} holds upper limits, "
            "so one other must hold the least amounts; head it min"
        )
    data.tell(Columns(lower, worded[:1]), "least amounts", ("upper limits", upper[0], ""))
    names = data.table.text(worded[0]) if data.table and worded else None
    least, most = data.limits(lower[0], 0), data.limits(upper[0], np.inf)
    if data.table and (wrong := (most < least) | (most == 0)).any():
        cause = "the upper limit must be positive, and not under the least amount"
        raise data.table.error(int(wrong.argmax()), upper[0], cause)
    # An attribute with neither is no part of the problem.
    kept = np.flatnonzero((least > 0) | (most < np.inf) | (names is None))
    return _Needs(names and [names[k] for k in kept], least[kept], most[kept])


def _requirements(data: Dataset) -> _Needs:
    """From a column, with or without names before it and limits beside it, or from one row."""
    every = range(data.width)
    worded = list(filter(data.is_text, every))
    # Along one row, the headings are the attributes' own names.
    along_a_row = data.height == 1 < data.width and not worded
    if not along_a_row and (upper := data.headed_like(headings.MOST, every)):
        return _with_limits(data, upper)
    numeric = [k for k in every if k not in worded]
    numeric = data.headed_like(headings.LEAST, numeric) or numeric
    if len(numeric) == 1 and (worded or data.width == 1):
        data.tell(Columns(numeric, worded[:1]), "least amounts")
        names = data.table.text(worded[0]) if data.table and worded else None
        return _Needs(names, data.amounts(numeric[0]))
    if data.height != 1 or worded:
        raise ValueError("each line must be an attribute and its required amount")
    data.tell(Columns(every), "least amounts")
    return _Needs(data.header, np.concatenate([data.amounts(k) for k in every]))


def _find_prices(data: Dataset, given: str | None, required: list[int]) -> int | None:
    if given:
        return None if given == "none" and data.find(given) is None else data.column(given)
    barred = {*required, *data.index, *data.listed(data.reading.ignore)}
    found = data.headed_like(headings.PRICE, [k for k in range(data.width) if k not in barred])
    found = [k for k in found if not data.is_text(k)] or found[:1]
    if len(found) > 1:
        data.warn(f"column {data.name_of(found[0])} is taken for the prices; --price names another")
    return found[0] if found else None


def run(arguments: Namespace) -> int:
    reading = reading_of(arguments)
    needs = read_dataset(arguments.requirements, reading.for_second_file())
    with blaming(arguments.requirements):
        attributes, requirements, most = _requirements(needs)
    data = read_dataset(arguments.table, reading, attributes or ())
    with blaming(arguments.table):
        data.require_room_to_solve(data.width)
        named = list(map(data.column, attributes)) if attributes and data.header else []
        limit = data.column(arguments.limit) if arguments.limit else None
        taken = named if limit is None else [*named, limit]
        # As many requirements as columns leave none for prices.
        spare = named or len(data.choose(limit).used) > len(requirements)
        price = _find_prices(data, arguments.price, taken) if spare or arguments.price else None
        rest, names = data.choose(price, limit)
        columns = named or rest
        if len(columns) != len(requirements):
            raise ValueError(
                f"it has {len(columns)} attributes, but there are {len(requirements)} requirements"
            )
        if barred := set(columns) - {*rest, price}:
            raise ValueError(f"{data.name_of(min(barred))} is required, but its column is left out")
        data.drop_missing(columns, price)
        attributes = attributes or [data.name_of(k) for k in columns]
        supply = data.numbers(columns).T
        if (lacking := (np.ravel((supply > 0).sum(axis=1)) == 0) & (requirements > 0)).any():
            raise ValueError(f"no product supplies {attributes[lacking.argmax()]}")
        problem = BalancedDevelopment(
            supply,
            requirements,
            np.ones(supply.shape[1]) if price is None else data.amounts(price),
            attribute_limits=most,
            product_limits=None if limit is None else data.limits(limit, np.inf),
        )
        data.tell(
            Columns(columns, names),
            "attributes",
            ("prices", price, "all 1" if price is None else ""),
            ("limits", limit, ""),
        )
    products = data.row_names(Columns(columns, names))
    problem._attribute_names = np.array(attributes)
    problem._feature_names = None if products is None else np.array(products)
    if products is None and data.kept is not None:
        products = [str(row + 1) for row in data.kept]
    result = run_solver(problem, arguments)
    plan = by_magnitude(
        (products[j] if products else str(j + 1), float(result.plan[j]))
        for j in np.flatnonzero(result.plan)
    )
    binding = [attributes[i] + " (at most)" * int(result.x[i] < 0) for i in result.coreset[:20]]
    if unlisted := len(result.coreset) - len(binding):
        binding.append(f"and {unlisted} more")
    lines = []
    if result.status != Status.infeasible:
        lines = [*listing("plan:", plan), f"binding: {', '.join(binding)}"]
    if unused := [data.name_of(k) for k in sorted(set(rest) - set(columns))]:
        lines.append(f"columns with no requirement: {', '.join(unused)}")
    fields = {"cost": result.cost if math.isfinite(result.cost) else None, "unused_columns": unused}
    return report(
        result, Answer("plan", ("product", "quantity"), plan, lines, fields, attributes), arguments
    )
