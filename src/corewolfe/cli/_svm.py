"""Train a linear classifier that uses few features."""

import warnings
from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._api.solve import make_request
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Request
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.source import blaming
from corewolfe._svm import L1SVM, SVMResult
from corewolfe._svm.constant import Remedies, Solved, caveat_of
from corewolfe._svm.one_vs_rest import Fit, OneVsRest, balanced
from corewolfe._svm.result import LOSSES
from corewolfe.cli._classes import plain
from corewolfe.cli._examples import accuracy
from corewolfe.cli._matching import read_for_model
from corewolfe.cli._models import INTERCEPT, SVM_HEADINGS, THE_REST
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._reading import add_column_roles, add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.cli._training import Training, read_training

EXAMPLE = "corewolfe svm patients.csv --label diagnosis --cv 5 --output patients.model"

_VALUES_OF_C = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("train", metavar="TRAIN", help="examples in rows, in two classes or more")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--C", type=float, metavar="c", help="the price of errors (default: 1)")
    form.add_argument("--R", type=float, metavar="r", help="the reduction of the classes' hulls")
    parser.add_argument(
        "--loss",
        type=lambda text: text.replace("-", "_"),
        choices=LOSSES,
        default="hinge",
        help="the second suits classes that overlap or differ in size (default: hinge)",
    )
    parser.add_argument(
        "--balanced", action="store_true", help="give each class the same total weight"
    )
    parser.add_argument(
        "--cv",
        type=int,
        metavar="K",
        help="cross-validate in K folds, and choose C if it is not given",
    )
    parser.add_argument("--test", metavar="FILE", help="report the accuracy on these examples")
    parser.add_argument(
        "--label", metavar="COLUMN", help="the name or number of the labels' column"
    )
    add_column_roles(parser)
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    if arguments.cv is not None and arguments.R is not None:
        raise ValueError("--cv works with C, and not with --R")
    if arguments.loss != "hinge" and arguments.R is not None:
        raise ValueError("--loss squared_hinge works with C, and not with --R")
    reading = reading_of(arguments)
    train = read_training(arguments.train, arguments.label, reading, weights=arguments.weights)
    y = np.asarray(train.y)
    classes, labels = np.unique(y, return_inverse=True)
    test = None
    if arguments.test:
        test = read_for_model(arguments.test, train.width, train.notes, None, reading, testing=True)
        test.X = test.X if train.present is None else _narrowed(test.X, train.present)
        # A fault in the test file is better found before the solve than after.
        accuracy(classes[:1], test, classes, arguments.test)
    with blaming(arguments.train):
        many = len(classes) > 2 and bool(np.all(classes == classes))
        sides = [y == label for label in classes] if many else [y]
        weights = _weights(labels, train.weights, arguments.balanced)
        if weights is not None and not (totals := np.bincount(labels, weights)).all():
            raise ValueError(f"class {plain(classes.tolist()[totals.argmin()])!r} has no weight")
        options = {"C": arguments.C, "R": arguments.R, "loss": arguments.loss}
        problems = [L1SVM(train.X, sides[0], sample_weight=weights, **options)]
        problems += [problems[0]._relabelled(side, weights) for side in sides[1:]]
        lines, fields = list[str](), dict[str, Any]()
        if arguments.cv is not None:
            lines, fields = _cross_validate(problems[0]._X, labels, train.weights, arguments)
            for problem in problems:
                problem._set_penalty("C", fields["C"])
    for problem in problems:
        problem._is_provisional = True
    results = [run_solver(problem, arguments) for problem in problems]
    names = [str(plain(name)) for name in classes.tolist()]
    if arguments.R is None and all(result.converged for result in results):
        solved = dict(zip(names, map(Solved.of, problems, results), strict=False))
        remedies = Remedies("--loss squared_hinge", "--balanced" * (not arguments.balanced))
        if caveat := caveat_of(solved, _request(arguments), remedies):
            warnings.warn(caveat, stacklevel=1)
    result = train.named(SVMResult._joined(results, classes) if many else results[0])

    answer = _answer(result, train)
    if many:
        answer.curves = dict(zip(names, results, strict=True))
    if test:
        with blaming(arguments.test):
            predicted = result.predict(test.X)
        fields["test_accuracy"] = accuracy(predicted, test, classes, arguments.test)
        lines.append(f"test accuracy: {fields['test_accuracy']:.2%} of {len(predicted)} examples")
    answer.lines += lines
    answer.fields |= fields
    answer.saved = train.to_save(result, "coef", "dual")
    return report(result, answer, arguments)


def _weights(labels: Indices, given: Vector | None, to_balance: bool) -> Vector | None:
    if not to_balance:
        return given
    weights = np.ones(len(labels)) if given is None else given
    return weights * balanced(labels, weights)[labels]


def _request(arguments: Namespace) -> Request:
    limits = {"max_iter": None, "time_limit": arguments.time_limit, "threads": arguments.threads}
    return make_request(Corrective(), tol=arguments.tol, warm_start=None, **limits)


def _narrowed(X: Any, present: NDArray[Any]) -> Any:
    """SciPy's own choice of columns takes memory for every column."""
    entries = sp.coo_array(X)
    seen = np.isin(entries.col, present)
    places = entries.row[seen], np.searchsorted(present, entries.col[seen])
    return sp.csr_array((entries.data[seen], places), (X.shape[0], len(present)))


def _answer(result: SVMResult, train: Training) -> Answer:
    names = list(map(plain, result.classes.tolist()))
    sides = [(names[1], names[0])] if len(names) == 2 else [(name, THE_REST) for name in names]
    intercepts = np.ravel(result.intercept).tolist()
    lines, table, lists = [], [], []
    for side, coef, intercept in zip(sides, np.atleast_2d(result.coef), intercepts, strict=True):
        weights = by_magnitude(
            (train.feature_name(j), float(coef[j])) for j in np.flatnonzero(coef).tolist()
        )
        lines += [""] * (len(names) > 2)
        lines += [
            "  positive   {}, against {}".format(*side),
            f"  intercept  {intercept:.6g}",
            *listing("features:", weights),
        ]
        table += [(*row, *side) for row in (*weights, (INTERCEPT, intercept))]
        lists.append(weights)
    two = len(names) == 2
    return Answer(
        "features",
        SVM_HEADINGS,
        lists[0] if two else list(zip(names, map(dict, lists), strict=True)),
        lines,
        {"intercept": intercepts[0] if two else intercepts, "classes": result.classes.tolist()},
        train.row_names,
        train.notes,
        table,
        train.kept,
    )


def _cross_validate(
    X: Any, labels: Indices, given: Vector | None, arguments: Namespace
) -> tuple[list[str], dict[str, Any]]:
    count, rows, classes = arguments.cv, len(labels), int(labels.max()) + 1
    if not 2 <= count <= rows:
        raise ValueError(f"--cv must be from 2 to its {rows} rows, got {count}")
    # Each class is dealt to the folds in turn, in an order that is shuffled but always the same.
    shuffled = np.random.default_rng(0).permutation(rows)
    folds = np.empty(rows, int)
    folds[shuffled[labels[shuffled].argsort(kind="stable")]] = np.arange(rows) % count
    problems = OneVsRest(X, labels, classes, loss=arguments.loss)

    def weighed(chosen: NDArray[np.bool_]) -> Any:
        return _weights(
            labels, np.where(chosen, 1.0 if given is None else given, 0.0), arguments.balanced
        )

    weights = weighed(folds >= 0)
    Cs = [arguments.C] if arguments.C else problems.grid(weights, _VALUES_OF_C).tolist()

    def weigh_right(fits: list[Fit], _: Vector, examples: Matrix, held: Indices) -> float:
        scores = np.array([examples @ fit.coef.toarray()[0] + fit.intercept for fit in fits])
        return float(
            weights[held] @ ((scores[0] > 0 if classes == 2 else scores.argmax(0)) == labels[held])
        )

    splits = [(weighed(folds != k), np.flatnonzero(folds == k)) for k in range(count)]
    by_fold, short = problems.cross_validate(splits, Cs, _request(arguments), weigh_right)
    if short:
        warnings.warn(
            f"{len(short)} fits of the cross-validation ended short of their gap", stacklevel=1
        )
    right = by_fold.sum(axis=0) / weights.sum()
    best, shares = int(right.round(12).argmax()), right.tolist()
    kind = "balanced " if arguments.balanced else "" if given is None else "weighted "
    lines = [
        f"cross-validation {kind}accuracy: {shares[best]:.2%} in {count} folds, at C={Cs[best]:.3g}"
    ]
    if len(Cs) > 1:
        pairs = [(f"{C:.3g}", f"{share:.2%}") for C, share in zip(Cs, shares, strict=True)]
        lines = [*listing("accuracy at each C:", pairs), *lines]
    return lines, {"C": Cs[best], "cv_accuracy": shares[best], "Cs": Cs, "cv_accuracies": shares}
