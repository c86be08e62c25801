"""Find the few features that matter in generated data, and prove the answer."""

from argparse import ArgumentParser, Namespace

import numpy as np

from corewolfe._api.verify import verify
from corewolfe._svm import L1SVM
from corewolfe.cli._output import by_magnitude, listing
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver

EXAMPLE = "corewolfe demo"

_TRAINING, _HELD_OUT, _FEATURES, _INFORMATIVE = 400, 400, 20_000, 6
_REDUCTION = 30


def add_arguments(parser: ArgumentParser) -> None:
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    generator = np.random.default_rng(0)
    X = generator.standard_normal((_TRAINING + _HELD_OUT, _FEATURES), dtype=np.float32)
    y = np.resize([1, -1], len(X))
    planted = np.sort(generator.choice(_FEATURES, _INFORMATIVE, replace=False)).tolist()
    X[:, planted] += 1.5 * y[:, None]

    problem = L1SVM(X[:_TRAINING], y[:_TRAINING], R=_REDUCTION)
    result = run_solver(problem, arguments)
    verify(problem, result)

    weights = {int(j): float(result.coef[j]) for j in np.flatnonzero(result.coef)}
    found = len(weights.keys() & planted)
    accuracy = float(np.mean(result.predict(X[_TRAINING:]) == y[_TRAINING:]))
    rows = [(f"{j}{' (planted)' * (j in planted)}", w) for j, w in by_magnitude(weights.items())]
    lines = [
        f"data: {_TRAINING} examples of {_FEATURES:,} features, all noise but {_INFORMATIVE}",
        *listing(f"features found, with {found} of the {_INFORMATIVE} planted:", rows),
        f"coreset: rows {', '.join(map(str, result.coreset[:8]))}, ... alone give the same optimum",
        f"proof: no classifier's margin is better by more than {result.gap:.2g}, checked in NumPy",
        f"held-out accuracy: {accuracy:.1%} on {_HELD_OUT} new examples",
    ]
    fields = {"planted": planted, "test_accuracy": accuracy}
    return report(
        result,
        Answer("features", ("feature", "weight"), by_magnitude(weights.items()), lines, fields),
        arguments,
    )
