"""The SVM and its file reader beside their peers."""

import bz2
import re
import statistics
import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import corewolfe as cw

from . import datasets
from .svm_peers import by_lazy_highs, by_linprog
from .timing import Timing, best_time, fastest, figure, limited_time, row, table


def ours(X: Any, y: Any, threads: int = 1, **form: float) -> Timing:
    timing = best_time(lambda: cw.solve(cw.L1SVM(X, y, **form), threads=threads))
    assert timing.value.converged
    return timing


def against_peers(options: Namespace) -> None:
    from sklearn.svm import LinearSVC

    table("data", "ms", "features", "coreset", "x LinearSVC", "x linprog", "x lazy HiGHS")
    ratios = []
    for case in filter(partial(re.search, options.only), datasets.SVM_SUITE):
        name, parameter = case.split()
        (X, y), form = datasets.svm(name), datasets.parse_parameters(parameter)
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


def reader(options: Namespace) -> None:
    from sklearn.datasets import load_svmlight_file

    table("file", "ms", "x scikit-learn")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("w8a", "leu"):
            file = Path(folder, name)
            file.write_bytes(bz2.decompress(datasets.public(f"svm/{name}.bz2").read_bytes()))
            us = best_time(partial(cw.io.read_svmlight, file))
            row(f"{name}, uncompressed", us, best_time(partial(load_svmlight_file, file)).over(us))
