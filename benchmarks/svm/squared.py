"""The squared hinge beside liblinear's sparse classifiers, in time and in accuracy."""

import re
import statistics
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..piecewise import designs
from ..timing import best_time, extra_memory, figure, row, table

TEXT = [f"{name} C={C}" for name in ("news20", "reuters") for C in (0.3, 1, 3, 10, 100)]
TABLES = [
    f"{name} C=1"
    for name in (*designs.CLASSIFIERS, *dict.fromkeys(c.split()[0] for c in datasets.SVM_SUITE))
]

#: The examples and labels to train on, and then those that are held out.
Split = tuple[Any, Any, tuple[Any, Any]]


def instance(case: str) -> tuple[Any, Any, float]:
    name, parameter = case.split()
    X, y = designs.CLASSIFIERS.get(name, partial(datasets.svm, name))()
    return X, y, datasets.parse_parameters(parameter)["C"]


def _ours(C: float = 1, loss: Any = "squared_hinge") -> Any:
    return cw.estimators.L1SVC(C, loss=loss, threads=1)


def _linear_svc(C: float = 1) -> Any:
    from sklearn.svm import LinearSVC

    return LinearSVC(penalty="l1", C=C, random_state=0)


def _objective(model: Any, X: Any, y: Any) -> float:
    """Ours, which leaves the intercept unpenalised, and so favours the peer."""
    margins = np.where(y == model.classes_[1], 1, -1) * model.decision_function(X)
    return float(abs(model.coef_).sum() + model.C * np.sum(np.maximum(0, 1 - margins) ** 2))


def against_linear_svc(options: Namespace) -> None:
    for cases in TEXT, TABLES:
        table("data", "ms", "features", "x LinearSVC", "its excess", "extra MB")
        ratios = []
        for case in filter(partial(re.search, options.only), cases):
            X, y, C = instance(case)

            def solve(X: Any = X, y: Any = y, C: float = C) -> Any:
                return cw.solve(cw.L1SVM(X, y, C=C, loss="squared_hinge"), threads=1)

            us, peer = best_time(solve), best_time(partial(_linear_svc(C).fit, X, y))
            assert us.value.converged
            excess = _objective(peer.value, X, y) / us.value.objective - 1
            features = np.count_nonzero(us.value.coef)
            row(case, us, features, peer.over(us), f"{excess:.0e}", extra_memory(solve))
            ratios.append(peer.seconds / us.seconds)
        if ratios:
            print(f"\nGeometric mean: {figure(statistics.geometric_mean(ratios))}")


def _split(make: Callable[[], tuple[Any, Any]]) -> Split:
    from sklearn.model_selection import train_test_split

    X, X_held, y, y_held = train_test_split(*make(), random_state=0)
    return X, y, (X_held, y_held)


def _published(name: str) -> Split:
    X, y = cw.io.read_svmlight(datasets.public(f"svm/{name}.bz2"))
    return X, y, cw.io.read_svmlight(datasets.public(f"svm/{name}.t.bz2"), X.shape[1])


def held_out(options: Namespace) -> None:
    from sklearn.metrics import get_scorer

    splits: dict[str, Callable[[], Split]] = {
        "credit-default, AUC": partial(_split, designs.credit_default),
        "late-flights, AUC": partial(_split, designs.late_flights),
        "gss-occupation, 11 classes": partial(_split, designs.occupation),
        "news20, 20 classes": datasets.newsgroups,
    } | {name: partial(_published, name) for name in ("dna.scale", "w8a", "a9a", "leu")}
    table("data", "hinge", "squared hinge", "LinearSVC", "squared hinge, ms", "x LinearSVC")
    for name in filter(partial(re.search, options.only), splits):
        X, y, held = splits[name]()
        scorer = get_scorer("roc_auc" if "AUC" in name else "accuracy")
        us, peer = (best_time(partial(model.fit, X, y)) for model in (_ours(), _linear_svc()))
        models = _ours(loss="hinge").fit(X, y), us.value, peer.value
        row(name, *(f"{scorer(model, *held):.2%}" for model in models), us, peer.over(us))


def _with_features(count: int, build: Callable[[float], Any], X: Any, y: Any) -> Any:
    """The model whose C gives it this many features, to within 1% if a bisection finds that."""
    low, high = 1e-2, 1e4
    for _ in range(16):
        model = build(C := (low * high) ** 0.5).fit(X, y)
        found = np.count_nonzero(model.coef_)
        if abs(found - count) <= count / 100:
            break
        low, high = (C, high) if found < count else (low, C)
    return model


def against_logistic(options: Namespace) -> None:
    from sklearn.linear_model import LogisticRegression

    table("data", "features", "ms", "x logistic", "accuracy", "its features", "its accuracy")
    for name in filter(partial(re.search, options.only), ("news20", "reuters")):
        X, y, held = _split(partial(datasets.text, name))
        for C in 1, 3, 10, 100:
            logistic = LogisticRegression(C=C, l1_ratio=1, solver="liblinear", random_state=0)
            peer = best_time(partial(logistic.fit, X, y))
            count = np.count_nonzero(logistic.coef_)
            us = best_time(partial(_with_features(count, _ours, X, y).fit, X, y))
            ours, theirs = (f"{timing.value.score(*held):.2%}" for timing in (us, peer))
            features = np.count_nonzero(us.value.coef_)
            row(f"{name}, its C={C}", features, us, peer.over(us), ours, count, theirs)
