"""The SVM and its file reader beside their peers."""

import bz2
import re
import statistics
import tempfile
import warnings
from argparse import Namespace
from collections import defaultdict
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..timing import (
    Timing,
    best_time,
    default_threads,
    extra_memory,
    fastest,
    figure,
    limited_time,
    row,
    table,
)
from .peers import by_lazy_highs, by_linprog


def ours(X: Any, y: Any, threads: int = 1, **form: float) -> Timing:
    with default_threads(threads):
        timing = best_time(lambda: cw.solve(cw.L1SVM(X, y, **form)))
    assert timing.value.converged
    return timing


def against_peers(options: Namespace) -> None:
    from sklearn.svm import LinearSVC

    table("data", "ms", "features", "coreset", "x LinearSVC", "x linprog", "x lazy HiGHS")
    ratios = []
    for case in filter(partial(re.search, options.only), datasets.SVM_SUITE):
        name, parameter = case.split()
        try:
            (X, y), form = datasets.svm(name), datasets.parse_parameters(parameter)
        except NotImplementedError:
            row(case, "no data")
            continue
        us = ours(X, y, **form)
        result = us.value
        C = form.get("C") or 1 / (form["R"] * result.objective)
        svc = limited_time(partial(LinearSVC(penalty="l1", C=C).fit, X, y), options.limit)
        lazy = limited_time(partial(by_lazy_highs, X, y, **form), options.limit)
        # The second method need not run for longer than the first took.
        simplex = limited_time(partial(by_linprog, X, y, method="highs-ds", **form), options.limit)
        limit = min(options.limit, 1.2 * simplex.seconds + 0.1)
        interior = limited_time(partial(by_linprog, X, y, method="highs-ipm", **form), limit)
        highs = fastest(simplex, interior), fastest(lazy)
        for peer in highs:
            assert peer.value is None or abs(peer.value / result.objective - 1) < 1e-4
        sizes = (result.coef != 0).sum(), len(result.coreset)
        row(case, us, *sizes, *(peer.over(us) for peer in (svc, *highs)))
        ratios.append(svc.seconds / us.seconds)
    print(f"\nGeometric mean against LinearSVC: {figure(statistics.geometric_mean(ratios))}")


def text(options: Namespace) -> None:
    from sklearn.svm import LinearSVC

    @cache
    def peer(name: str, C: float) -> Timing:
        return best_time(partial(LinearSVC(penalty="l1", C=C).fit, *datasets.svm(name)))

    def solve(X: Any, y: Any, C: float, **settings: Any) -> Any:
        return cw.solve(cw.L1SVM(X, y, C=C), threads=1, **settings)

    table(
        "data", "ms", "features", "x LinearSVC", "gap at a fifth of its time", "extra MB", "CSR MB"
    )
    ratios = defaultdict(list)
    for case in filter(partial(re.search, options.only), datasets.TEXT_SUITE):
        name, parameters = case.split(maxsplit=1)
        (X, y), given = datasets.svm(name), datasets.parse_parameters(parameters)
        call = partial(solve, X, y, **given)
        us, svc = best_time(call), peer(name, given["C"])
        assert us.value.converged
        with warnings.catch_warnings(action="ignore", category=cw.ConvergenceWarning):
            early = call(time_limit=svc.seconds / 5)
        row(
            case,
            us,
            np.count_nonzero(us.value.coef),
            svc.over(us),
            f"{early.gap / early.objective:.0e}",
            extra_memory(call),
            figure((X.data.nbytes + X.indices.nbytes + X.indptr.nbytes) / 2**20),
        )
        if name in ("news20", "reuters"):
            ratios[given["tol"]].append(svc.seconds / us.seconds)
    for tol, found in ratios.items():
        mean = figure(statistics.geometric_mean(found))
        print(f"\nGeometric mean on news20 and reuters at tol={tol:g}: {mean}")


def reader(options: Namespace) -> None:
    from sklearn.datasets import load_svmlight_file

    table("file", "ms", "x scikit-learn")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("w8a", "leu"):
            file = Path(folder, name)
            file.write_bytes(bz2.decompress(datasets.public(f"svm/{name}.bz2").read_bytes()))
            us = best_time(partial(cw.io.read_svmlight, file))
            row(f"{name}, uncompressed", us, best_time(partial(load_svmlight_file, file)).over(us))


def scaling(options: Namespace) -> None:
    from threadpoolctl import threadpool_limits

    table(
        "planted data",
        "ms",
        "times `X @ v`",
        "extra MB",
        "data MB",
        "gain from two threads",
        "in `solve` alone",
        "in `X @ v`",
    )
    for shape, dtype, R in (
        ((100_000, 50), "float64", 100),
        ((1_000_000, 50), "float64", 1000),
        ((1_000_000, 50), "float32", 1000),
        ((200, 10_000), "float64", 1),
        ((200, 100_000), "float64", 1),
        ((200, 100_000), "float32", 1),
    ):
        X, y = datasets.planted(*shape, dtype)
        one, two = (ours(X, y, threads, R=R) for threads in (1, 2))
        problem = cw.L1SVM(X, y, R=R)
        alone = [best_time(partial(cw.solve, problem, threads=threads)) for threads in (1, 2)]
        bare = best_time(partial(np.matmul, X, np.ones(shape[1], dtype)))
        with threadpool_limits(2):
            shared = best_time(partial(np.matmul, X, np.ones(shape[1], dtype)))
        memory = extra_memory(lambda X=X, y=y, R=R: cw.solve(cw.L1SVM(X, y, R=R), threads=1))
        row(
            "{:,} x {:,}, {}".format(*shape, dtype),
            one,
            one.over(bare),
            memory,
            X.nbytes >> 20,
            one.over(two),
            alone[0].over(alone[1]),
            bare.over(shared),
        )


def paths(options: Namespace) -> None:
    table("20 values of C from 0.01", "to", "ms", "share of 20 cold solves")
    for name, last in (("colon-cancer", 1), ("BASEHOCK", 1), ("news20", 10)):
        (X, y), values = datasets.svm(name), np.geomspace(0.01, last, 20)
        warm = best_time(partial(cw.path, cw.L1SVM(X, y), C=values, threads=1))
        cold = best_time(
            lambda X=X, y=y, Cs=values: [cw.solve(cw.L1SVM(X, y, C=C), threads=1) for C in Cs]
        )
        row(name, last, warm, warm.over(cold))


def cross_validation(options: Namespace) -> None:
    from sklearn.model_selection import GridSearchCV, train_test_split
    from sklearn.svm import LinearSVC

    table("loss", "threads", "ms", "x scikit-learn", "held-out accuracy", "scikit-learn's")
    svc = LinearSVC(penalty="l1", random_state=0)
    X, X_held, y, y_held = train_test_split(*datasets.svm("reuters"), random_state=0)
    for loss, threads in product(("hinge", "squared_hinge"), (1, 2)):
        us = best_time(partial(cw.estimators.L1SVCCV(loss=loss, threads=threads).fit, X, y))
        search = GridSearchCV(svc, {"C": us.value.Cs_}, n_jobs=threads)
        peer = best_time(partial(search.fit, X, y))
        scores = (f"{timing.value.score(X_held, y_held):.2%}" for timing in (us, peer))
        row(loss, threads, us, peer.over(us), *scores)
