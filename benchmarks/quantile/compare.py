"""Quantile regression beside R's quantreg, statsmodels and scikit-learn."""

import shutil
import statistics
import subprocess
import tempfile
import warnings
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..timing import Timing, best_time, extra_memory, figure, limited_time, row, table

# R's clock is coarse, so quick fits are timed in batches. Reading the table is not timed.
_R_PROGRAM = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
data <- as.matrix(read.csv(arguments[1], header = FALSE))
X <- cbind(1, data[, -ncol(data)]); y <- data[, ncol(data)]; q <- as.numeric(arguments[2])
seconds <- function(method, count) system.time(for (k in 1:count)
  suppressWarnings(rq.fit(X, y, q, method = method)))[["elapsed"]] / count
best <- function(method) tryCatch({
  count <- ceiling(0.1 / (seconds(method, 1) + 0.001))
  min(replicate(3, seconds(method, count)))
}, error = function(e) Inf)
cat(min(best("fn"), best("pfn")))
"""


def _ours(X: Any, y: Any, **loss: Any) -> Any:
    result = cw.solve(cw.QuantileRegression(X, y, **loss), threads=1)
    assert result.converged
    return result


def _by_quantreg(X: Any, y: Any, quantile: float) -> Timing | None:
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        program, data = Path(folder, "fit.R"), Path(folder, "data.csv")
        program.write_text(_R_PROGRAM)
        np.savetxt(data, np.c_[X, y], "%.17g", ",")
        command = ["env", "OPENBLAS_NUM_THREADS=1", "Rscript", program, data, str(quantile)]
        run = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return Timing(float(run.stdout)) if run.returncode == 0 else None


def against_peers(options: Namespace) -> None:
    from sklearn.linear_model import QuantileRegressor
    from statsmodels.regression.quantile_regression import QuantReg

    warnings.filterwarnings("ignore", module="statsmodels")
    table("data", "quantile", "ms", "x quantreg", "x statsmodels")
    ratios: dict[str, list[float]] = {"quantreg": [], "statsmodels": []}
    for name in datasets.REGRESSION_SUITE:
        X, y = datasets.regression(name)
        for quantile in (0.1, 0.5, 0.9):
            us = best_time(partial(_ours, X, y, quantile=quantile))
            model = QuantReg(y, np.c_[np.ones(len(y)), X])
            peers = _by_quantreg(X, y, quantile), best_time(partial(model.fit, quantile), 1)
            row(name, quantile, us, *(peer.over(us) if peer else "" for peer in peers))
            for found, peer in zip(ratios.values(), peers, strict=True):
                found += [peer.seconds / us.seconds] if peer else []
    for name, found in ratios.items():
        print(
            f"\nGeometric mean against {name}:",
            figure(statistics.geometric_mean(found)) if found else "not run",
        )
    X, y = datasets.regression("cps1988")
    peer = limited_time(partial(QuantileRegressor(alpha=0).fit, X, y), options.limit)
    print(f"\nscikit-learn on cps1988: x {peer.over(best_time(partial(_ours, X, y)))}")


def scaling(options: Namespace) -> None:
    table("data", "ms", "times `X @ v`", "extra MB", "data MB", "19 quantiles by `path`, over cold")
    values = np.arange(1, 20) / 20
    for name in ("cps1988", "diamonds", "heavy-1000000x20"):
        X, y = datasets.regression(name)
        us = best_time(partial(_ours, X, y))
        warm = best_time(partial(cw.path, cw.QuantileRegression(X, y), quantile=values, threads=1))
        cold = best_time(lambda X=X, y=y: [_ours(X, y, quantile=q).objective for q in values])
        product = best_time(partial(np.matmul, X, X[0]))
        row(
            name,
            us,
            us.over(product),
            extra_memory(partial(_ours, X, y)),
            X.nbytes >> 20,
            warm.over(cold),
        )
