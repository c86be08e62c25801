"""The SVM's linear programs, given to HiGHS. Tests use them as oracles and benchmarks as peers."""

import time
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog


def signed_features(X: Any, y: Any) -> tuple[Any, Any]:
    """Features by examples, with each example times its sign; and the signs."""
    signs = np.where(y == np.max(y), 1.0, -1.0)
    return sp.csr_array(sp.csr_array(X).T.multiply(signs)), signs


def by_linprog(
    X: Any,
    y: Any,
    C: float | None = None,
    R: float | None = None,
    sample_weight: Any = None,
    method: str = "highs",
    **options: Any,
) -> float | None:
    """The optimum, or None if HiGHS does not reach it."""
    A, signs = signed_features(X, y)
    d, n = A.shape
    weights = np.ones(n) if sample_weight is None else sample_weight
    if R is None:
        # Variables: the positive and negative parts of coef, the intercept, and the losses.
        program = {
            "c": np.r_[np.ones(2 * d), 0, C * weights],
            "A_ub": sp.hstack([-A.T, A.T, -signs[:, None], -sp.eye_array(n)]),
            "b_ub": -np.ones(n),
            "bounds": [(0, None)] * (2 * d) + [(None, None)] + [(0, None)] * n,
        }
    else:
        # Variables: the multipliers, and the level.
        program = {
            "c": np.r_[np.zeros(n), 1],
            "A_ub": sp.hstack([sp.vstack([A, -A]), -np.ones((2 * d, 1))]),
            "b_ub": np.zeros(2 * d),
            "A_eq": np.c_[np.array([signs > 0, signs < 0]), np.zeros(2)],
            "b_eq": np.ones(2),
            "bounds": np.c_[np.zeros(n + 1), np.r_[weights / R, np.inf]],
        }
    solution = linprog(**program, method=method, options=options)
    return float(solution.fun) if solution.success else None


def by_lazy_highs(
    X: Any, y: Any, C: float | None = None, R: float | None = None, time_limit: float = np.inf
) -> float | None:
    """Warm-started HiGHS on the multipliers, adding the most violated features round by round."""
    import highspy

    deadline = time.perf_counter() + time_limit
    signs = np.where(y == np.max(y), 1.0, -1.0)
    columns = X.tocsc() if sp.issparse(X) else X
    n = len(signs)
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)

    def add_rows(rows: Any, lower: float, upper: float) -> None:
        rows, ones = sp.csr_array(rows), np.ones(rows.shape[0])
        entries = rows.indptr[:-1], rows.indices, rows.data.astype(float)
        model.addRows(len(ones), lower * ones, upper * ones, rows.nnz, *entries)

    # The last variable is the level, which the C form fixes at 1.
    if R is None:
        model.addVars(n + 1, np.r_[np.zeros(n), 1], np.r_[np.full(n, C), 1])
        model.changeColsCost(n, np.arange(n), -np.ones(n))
        add_rows(np.r_[signs, 0][None], 0, 0)
    else:
        model.addVars(n + 1, np.zeros(n + 1), np.r_[np.full(n, 1 / R), highspy.kHighsInf])
        model.changeColCost(n, 1)
        add_rows(np.c_[np.array([signs > 0, signs < 0]), np.zeros(2)], 1, 1)
    held = 0
    while (left := deadline - time.perf_counter()) > 0:
        model.setOptionValue("time_limit", model.getRunTime() + left)
        model.run()
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        *x, level = model.getSolution().col_value
        image = X.T @ (signs * x)
        violated = np.flatnonzero(abs(image) > level * (1 + 1e-6) + 1e-7)
        if len(violated) == 0:
            return abs(float(model.getObjectiveValue()))
        worst = violated[np.argsort(-abs(image[violated]))[: max(16, held // 2)]]
        rows = (
            sp.csr_array(columns[:, worst].T)
            .multiply(signs)
            .multiply(np.sign(image[worst])[:, None])
        )
        add_rows(sp.hstack([rows, -np.ones((len(worst), 1))]), -highspy.kHighsInf, 0)
        held += len(worst)
    return None
