"""Train a linear classifier that uses few features."""

from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._svm import L1SVM
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._solving import Answer, add_solver_arguments, blaming, report, run_solver
from corewolfe.io import read_svmlight

EXAMPLE = "corewolfe svm leu.bz2 --R 1 --test leu.t.bz2"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("train", metavar="TRAIN", help="an svmlight file, compressed or not")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--C", type=float, metavar="c", help="the price of errors (default: 1)")
    form.add_argument("--R", type=float, metavar="r", help="the reduction of the classes' hulls")
    parser.add_argument("--test", metavar="FILE", help="report the accuracy on these examples")
    parser.add_argument("--zero-based", action="store_true", help="svmlight indices start at 0")
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    X, y = read_svmlight(arguments.train, zero_based=arguments.zero_based)
    test = (
        read_svmlight(arguments.test, zero_based=arguments.zero_based) if arguments.test else None
    )
    with blaming(arguments.train):
        problem = L1SVM(X, y, C=arguments.C, R=arguments.R)
    result = run_solver(problem, arguments)

    first = 0 if arguments.zero_based else 1
    weights = {str(j + first): float(result.coef[j]) for j in np.flatnonzero(result.coef)}
    answer = Answer(
        [
            f"  intercept  {result.intercept:.6g}",
            *listing("features:", by_magnitude(weights.items())),
        ],
        {"features": weights, "intercept": result.intercept, "classes": result.classes.tolist()},
    )
    if test:
        test[0].resize((test[0].shape[0], X.shape[1]))
        accuracy = float(np.mean(result.predict(test[0]) == test[1]))
        answer.fields["test_accuracy"] = accuracy
        answer.lines.append(f"test accuracy: {accuracy:.2%} of {len(test[1])} examples")
    return report(result, answer, arguments)
