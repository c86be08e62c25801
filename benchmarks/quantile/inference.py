"""Standard errors and many quantiles: their time beside quantreg's, and the intervals' coverage."""

import re
import shutil
import subprocess
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import corewolfe as cw

from .. import datasets
from ..piecewise.designs import with_effects
from ..timing import Timing, best_time, row, table

QUANTILES = np.arange(1, 100) / 100
DRAWS = 200

_R_START = """
suppressMessages(library(quantreg))
data <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
X <- cbind(1, data[, -ncol(data)]); y <- data[, ncol(data)]
seconds <- function(work) system.time(suppressWarnings(work))[["elapsed"]]
"""
_R_PFNB = "cat(min(replicate(3, seconds(rq.fit.pfnb(X, y, 1:99 / 100)))))"
_R_PWXY = """
coef <- rq.fit(X, y, 0.5, method = "fn")$coefficients
times <- c()
while (length(times) < 3 && sum(times) < 10) {{
  set.seed(length(times))
  times <- c(times, seconds(boot.rq(X, y, 0.5, {draws}, "pwxy", coef = coef)))
}}
cat(min(times))
"""
_R_KERNEL = """
fit <- rq(y ~ X - 1, {quantile}, method = "fn")
cat(format(summary(fit, se = "ker")$coefficients[, 2], digits = 12))
"""


def in_r(program: str, X: Any, y: Any) -> list[float]:
    """The numbers that it prints, in a process of its own. It has X, with an intercept, and y."""
    if shutil.which("Rscript") is None:
        raise NotImplementedError("Rscript is not on the path")
    with tempfile.TemporaryDirectory() as folder:
        file, data = Path(folder, "fit.R"), Path(folder, "data.csv")
        file.write_text(_R_START + program)
        np.savetxt(data, np.c_[X, y], "%.17g", ",")
        command = ["env", "OPENBLAS_NUM_THREADS=1", "Rscript", str(file), str(data)]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    return [float(number) for number in run.stdout.split()] if run.returncode == 0 else [np.nan]


def _inferred(X: Any, y: Any, quantile: float = 0.5, **options: Any) -> Any:
    problem = cw.QuantileRegression(X, y, quantile=quantile)
    return cw.infer(problem, cw.solve(problem, threads=1), threads=1, **options)


def against_quantreg(options: Namespace) -> None:
    table("data", "quantile", "ms", "largest difference from quantreg's kernel errors")
    for name, quantile in product(("engel", "cps1988"), (0.1, 0.5, 0.9)):
        X, y = datasets.regression(name)
        us = best_time(partial(_inferred, X, y, quantile))
        ours = np.r_[us.value.intercept_error, us.value.standard_errors]
        theirs = in_r(_R_KERNEL.format(quantile=quantile), X, y)
        row(name, quantile, us, f"{abs(ours / theirs - 1).max():.3%}")
    table("work", "ms", "x quantreg")
    for name in "cps1988", "diamonds":
        X, y = datasets.regression(name)
        us = best_time(partial(_inferred, X, y, method="bootstrap", draws=DRAWS))
        peer = Timing(*in_r(_R_PWXY.format(draws=DRAWS), X, y))
        row(f"{DRAWS} draws on {name}", us, peer.over(us))
    X, y = datasets.regression("cps1988")
    model = cw.estimators.QuantileRegressor(QUANTILES, alpha=0, threads=1)
    us = best_time(partial(model.fit, X, y))
    row("99 quantiles on cps1988", us, Timing(*in_r(_R_PFNB, X, y)).over(us))


#: X, y, the clusters, and the first feature's coefficient as a function of the noise's quantile.
Draw = tuple[Any, Any, Any, Callable[[float], float]]


def unequal_variances(generator: Any, rows: int = 2000) -> Draw:
    X = np.c_[generator.uniform(0, 2, rows), generator.standard_normal(rows)]
    noise = (1 + X[:, 0]) * generator.standard_normal(rows)
    return X, X.sum(axis=1) + noise, None, lambda z: 1 + z


def clustered(generator: Any, count: int = 100, each: int = 10) -> Draw:
    """Half of the variance, of the features and of the noise, is shared within a cluster."""
    clusters = np.arange(count).repeat(each)
    shared, own = (generator.standard_normal((size, 3)) for size in (count, count * each))
    values = (shared[clusters] + own) / np.sqrt(2)
    return values[:, :2], values.sum(axis=1), clusters, lambda _: 1


def fixed_effects(generator: Any, by_group: bool, count: int = 50, each: int = 10) -> Draw:
    groups, effects = np.arange(count).repeat(each), generator.standard_normal(count)
    x, noise = generator.standard_normal((2, count * each))
    x += effects[groups]
    X, y = with_effects(x[:, None], groups), x + effects[groups] + noise
    return X, y, groups if by_group else None, lambda _: 1


DESIGNS: dict[str, Callable[[Any], Draw]] = {
    "2,000 rows with unequal variances": unequal_variances,
    "100 clusters of 10 rows": clustered,
    "50 fixed effects of 10 rows": partial(fixed_effects, by_group=False),
    "the same, clustered by effect": partial(fixed_effects, by_group=True),
}


def covered(design: Callable[[Any], Draw], quantile: float, samples: int, **options: Any) -> float:
    """The share of samples whose 95% interval holds the first feature's true coefficient."""
    from scipy.special import ndtri

    hits = 0
    for seed in range(samples):
        X, y, clusters, truth = design(np.random.default_rng(seed))
        found = _inferred(X, y, quantile, clusters=clusters, features=[0], seed=seed, **options)
        [[low, high]] = found.interval()
        hits += low <= truth(ndtri(quantile)) <= high
    return hits / samples


def coverage(options: Namespace) -> None:
    cases = list(product(("kernel", "bootstrap"), (0.5, 0.9)))
    table("design", *(f"{method}, {quantile}" for method, quantile in cases))
    for name in filter(partial(re.search, options.only), DESIGNS):
        with warnings.catch_warnings(action="ignore"):
            shares = [covered(DESIGNS[name], q, 1000, method=method) for method, q in cases]
        row(name, *(f"{share:.1%}" for share in shares))
