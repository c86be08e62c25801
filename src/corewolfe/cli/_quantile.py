"""Fit a line to one quantile, or several, of one column of a table."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from corewolfe._base.along import along
from corewolfe._data.frames import listing as in_brief
from corewolfe._data.source import blaming
from corewolfe._quantile import Inference, QuantileRegression, QuantileResult, infer
from corewolfe._quantile.sample import WEIGHT_KINDS
from corewolfe._quantile.several import at_quantile_of
from corewolfe.cli._models import INTERCEPT, QUANTILE, QUANTILE_HEADINGS
from corewolfe.cli._output import listing
from corewolfe.cli._reading import add_column_roles, add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, as_object, report, run_solver
from corewolfe.cli._training import Training, read_training

EXAMPLE = (
    "corewolfe quantile wages.csv --target wage --quantile 0.1,0.5,0.9 --categorical region "
    "--cluster firm"
)

# A category with more values is taken for fixed effects, whose own errors nobody reads.
_MOST_LEVELS_WITH_ERRORS = 100
_ERROR_HEADINGS = ("standard error", "lower 95%", "upper 95%")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="an example in each row")
    parser.add_argument(
        "--target",
        metavar="COLUMN",
        help="the name or number of the column to fit; svmlight files have their own",
    )
    parser.add_argument(
        "--quantile", type=_quantiles, default=[0.5], metavar="q,q", help="default: 0.5"
    )
    parser.add_argument(
        "--alpha", type=float, default=0, metavar="a", help="the l1 penalty (default: 0)"
    )
    add_column_roles(parser)
    group = parser.add_argument_group("standard errors, which each of these turns on")
    group.add_argument("--standard-errors", action="store_true", help="by the kernel method")
    group.add_argument("--cluster", metavar="COLUMN", help="rows with one value belong together")
    group.add_argument("--bootstrap", type=int, metavar="DRAWS", help="in place of the kernel")
    group.add_argument(
        "--weight-kind", choices=WEIGHT_KINDS, help="default: whole numbers are copies"
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def _quantiles(text: str) -> list[float]:
    try:
        return sorted({float(part) for part in text.split(",")})
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or a list such as 0.1,0.9") from None


def run(arguments: Namespace) -> int:
    asked = arguments.cluster, arguments.bootstrap, arguments.weight_kind
    with_errors = arguments.standard_errors or asked != (None,) * 3
    if with_errors and arguments.alpha:
        raise ValueError("a penalised fit has no standard errors; leave out --alpha")
    train = read_training(
        arguments.table,
        arguments.target,
        reading_of(arguments),
        numeric=True,
        weights=arguments.weights,
        cluster=arguments.cluster,
        baselines=not arguments.alpha,
    )
    quantiles = arguments.quantile
    with blaming(arguments.table):
        options = {"alpha": arguments.alpha, "sample_weight": train.weights}
        problem = QuantileRegression(train.X, np.asarray(train.y), quantile=quantiles[0], **options)
    if len(quantiles) == 1:
        fits = [run_solver(problem, arguments)]
    else:
        fits = list(along(problem, "quantile", quantiles, lambda p, s: run_solver(p, arguments, s)))
    with blaming(arguments.table):
        errors = [_errors(problem, fit, train, arguments) if with_errors else None for fit in fits]
    parts = [
        _answer(fit, found, train, arguments.alpha > 0)
        for fit, found in zip(fits, errors, strict=True)
    ]
    result, answer = fits[0], parts[0]
    if len(fits) > 1:
        result = QuantileResult._joined(fits, np.array(quantiles))
        answer = _joined(parts, quantiles)
        answer.curves = {f"quantile {q:g}": fit for q, fit in zip(quantiles, fits, strict=True)}
    if train.baselines:
        answer.lines.append(f"baselines, whose coefficients are 0: {in_brief(train.baselines, 12)}")
        answer.fields["baselines"] = train.baselines
    result = train.named(result)
    answer.saved = train.to_save(result, "x")
    return report(result, answer, arguments)


def _errors(
    problem: QuantileRegression, fit: QuantileResult, train: Training, arguments: Namespace
) -> Inference:
    effects = [span for span in train.levels if len(span) > _MOST_LEVELS_WITH_ERRORS]
    features = np.arange(len(fit.coef))
    names = np.array([train.feature_name(j) for j in features.tolist()])
    options: dict[str, Any] = {}
    if arguments.bootstrap is not None:
        options = {"method": "bootstrap", "draws": arguments.bootstrap}
    found = infer(
        at_quantile_of(problem, fit),
        replace(fit, feature_names=names),
        clusters=train.clusters,
        features=np.setdiff1d(features, np.concatenate(effects)) if effects else None,
        weight_kind=arguments.weight_kind,
        threads=arguments.threads,
        **options,
    )
    # The intercept is then the effect of one group.
    return replace(found, intercept_error=math.nan) if effects else found


def _answer(fit: QuantileResult, errors: Inference | None, train: Training, sparse: bool) -> Answer:
    shown = np.flatnonzero(fit.coef).tolist() if sparse else list(range(len(fit.coef)))
    rows = [(train.feature_name(j), float(fit.coef[j])) for j in shown]
    answer = Answer(
        "coefficients",
        QUANTILE_HEADINGS,
        rows,
        [f"  intercept  {fit.intercept:.6g}", *listing("coefficients:", rows)],
        {"intercept": fit.intercept},
        train.row_names,
        train.notes,
        [(INTERCEPT, fit.intercept), *rows],
        train.kept,
    )
    if errors is None:
        return answer
    answer.lines = repr(errors).splitlines()
    if unreported := len(rows) - len(errors.features):
        answer.lines.append(f"{unreported:,} fixed effects get no errors; --json lists them")
    # JSON has no NaN.
    found = [(name, [v if v == v else None for v in row]) for name, row in errors._rows()]
    answer.fields |= {
        "intercept_error": found[0][1][1],
        "standard_errors": as_object([(name, row[1]) for name, row in found[1:]]),
        "intervals": as_object([(name, row[-2:]) for name, row in found]),
    }
    places = [0, *(errors.features + 1).tolist()]
    cells = {k: (row[1], *row[-2:]) for k, (_, row) in zip(places, found, strict=True)}
    answer.headings += _ERROR_HEADINGS
    answer.table = [(*row, *cells.get(k, [None] * 3)) for k, row in enumerate(answer.table)]
    return answer


def _joined(parts: list[Answer], quantiles: list[float]) -> Answer:
    """In JSON, whatever goes by feature is then under each quantile, and the rest are lists."""
    lines, table = [], []
    for quantile, part in zip(quantiles, parts, strict=True):
        titled = part.lines[0].startswith("Quantile")
        lines += ["", *[f"Quantile {quantile:g}:"] * (not titled), *part.lines]
        table += [(*row, quantile) for row in part.table]
    fields: dict[str, Any] = {"quantiles": quantiles}
    for name, first in parts[0].fields.items():
        values = [part.fields[name] for part in parts]
        by_quantile = dict(zip(map(str, quantiles), values, strict=True))
        fields[name] = by_quantile if isinstance(first, dict) else values
    rows = [(q, as_object(part.rows)) for q, part in zip(quantiles, parts, strict=True)]
    headings = (*parts[0].headings, QUANTILE)
    return replace(parts[0], headings=headings, rows=rows, lines=lines, fields=fields, table=table)
