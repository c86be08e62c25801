"""Quantile regression by HiGHS and by R's quantreg. Only their own solves are timed."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..timing import Timing

# sfn is slowed by a roomy workspace and fails in a small one, so it gets the least of a series that
# works. R's clock is coarse, so quick fits are timed in batches.
_R_PROGRAM = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
read <- function(name, what) {
  file <- file.path(arguments[1], name)
  readBin(file, what, file.size(file))
}
y <- read("y", "double"); q <- as.numeric(arguments[2])
starts <- read("starts", "integer"); columns <- read("columns", "integer"); d <- max(columns)
X <- new("matrix.csr", ra = read("values", "double"), ja = columns, ia = starts,
         dimension = c(length(y), d))
if (arguments[3] == "sfn") {
  room <- 4 * d
  fit <- function() rq.fit.sfn(X, y, q, control = list(
    nsubmax = room, nnzlmax = room, tmpmax = room, warn.mesg = FALSE))
  fails <- function() tryCatch(fit()$ierr != 0, error = function(e) TRUE)
  room <- max(room, length((t(X) %*% X)@ra))
  while (room < 2e7 && fails()) room <- 2 * room
} else {
  X <- as.matrix(X)
  fit <- function() suppressWarnings(rq.fit(X, y, q, method = arguments[3]))
}
seconds <- function(count) system.time(for (k in 1:count) fit())[["elapsed"]] / count
count <- ceiling(0.1 / (seconds(1) + 0.001))
residuals <- y - as.vector(as.matrix(X %*% fit()$coefficients))
cat(min(replicate(3, seconds(count))), format(mean(residuals * (q - (residuals < 0))), digits = 15))
"""


def _with_intercept(X: Any, fit_intercept: bool = True) -> Any:
    ones = sp.csr_array(np.ones((X.shape[0], int(fit_intercept))))
    return sp.hstack([ones, sp.csr_array(X)], format="csr")


def _independent(X: Any) -> Any:
    """Without the columns that depend on others, which quantreg cannot take."""
    gram = (X.T @ X).tocsc()
    used = np.flatnonzero(gram.diagonal())
    scales = sp.diags_array(gram.diagonal()[used] ** -0.5)
    gram = scales @ gram[used][:, used] @ scales + 1e-14 * sp.eye_array(len(used))
    factor = splu(gram.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return X[:, used[abs(factor.U.diagonal())[factor.perm_c] > 1e-9]].sorted_indices()


def by_quantreg(X: Any, y: Any, quantile: float, method: str) -> Timing:
    """Its value is the loss that it reached, or None if it failed or R is missing."""
    if shutil.which("Rscript") is None:
        return Timing(np.inf)
    X = _independent(_with_intercept(X))
    arrays = {"y": y, "values": X.data, "columns": X.indices + 1, "starts": X.indptr + 1}
    with tempfile.TemporaryDirectory() as folder:
        for name, array in arrays.items():
            array.astype(np.int32 if array.dtype.kind == "i" else float).tofile(Path(folder, name))
        (program := Path(folder, "fit.R")).write_text(_R_PROGRAM)
        command = ["env", "OPENBLAS_NUM_THREADS=1", "Rscript", program, folder, quantile, method]
        run = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return Timing(*map(float, run.stdout.split())) if run.returncode == 0 else Timing(np.inf)


def by_highs(
    X: Any, y: Any, quantile: float, limit: float, alpha: float = 0, fit_intercept: bool = True
) -> Timing:
    """Its interior-point method on the dual, with or without a crossover, whichever is faster."""
    import highspy

    A, rows = _with_intercept(X, fit_intercept), len(y)
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = A.shape
    program.col_cost_ = -y
    program.col_lower_, program.col_upper_ = np.full(rows, quantile - 1), np.full(rows, quantile)
    limits = np.r_[np.zeros(int(fit_intercept)), np.full(X.shape[1], alpha * rows)]
    program.row_lower_, program.row_upper_ = -limits, limits
    matrix = program.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    timings: list[Timing] = []
    while len(timings) < 2 or sum(timing.seconds for timing in timings) < 2:
        solver = highspy.Highs()
        crossover = "on" if len(timings) % 2 else "off"
        options = {"solver": "ipm", "run_crossover": crossover, "time_limit": float(limit)}
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            solver.setOptionValue(name, value)
        solver.passModel(program)
        start = time.perf_counter()
        solver.run()
        seconds = time.perf_counter() - start
        if solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            return Timing(limit, finished=False)
        timings.append(Timing(seconds, -solver.getObjectiveValue() / rows))
    return min(timings, key=lambda timing: timing.seconds)
