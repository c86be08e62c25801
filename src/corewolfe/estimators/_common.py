"""What the estimators share."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from corewolfe._api.solve import make_request
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Problem, Request, ResultT
from corewolfe._base.result import Result
from corewolfe._data.arrays import Matrix, as_array, refuse_dask, refuse_masked
from corewolfe._data.containers import decoded, without_index
from corewolfe._data.frames import warn_caller
from corewolfe._data.labels import label_array
from corewolfe._data.missing import first_place, refuse_missing
from corewolfe._piecewise.arguments import for_each_feature


def validated(estimator: Any, X: Matrix, *y: Any, reset: bool = True, **options: Any) -> Any:
    """`X`, or `X` and `y`, as scikit-learn checks them, but with missing values named by row."""
    refuse_dask(X, "X")
    refuse_masked(X, "X")
    X = decoded(without_index(X))
    if y and y[0] is not None and not sp.issparse(y[0]):
        refuse_missing(label_array(y[0]), "y")
    # A fit leaves it to the core to look at every value.
    options |= {"reset": reset, "ensure_all_finite": not reset}
    try:
        return validate_data(
            estimator, X, *y, accept_sparse="csr", dtype=(np.float64, np.float32), **options
        )
    except (TypeError, ValueError) as error:
        if any(word in str(error) for word in ("NaN", "NAType", "infinity")):
            _name_the_row(X)
        raise


def _name_the_row(X: Matrix) -> None:
    if sp.issparse(X):
        entries = sp.coo_array(X)
        if len(rows := entries.row[~np.isfinite(entries.data)]):
            raise ValueError(f"X contains NaN or infinity at row {rows.min()}") from None
        return
    refuse_missing(values := as_array(X, "X"), "X")
    if values.dtype.kind == "f" and (infinite := np.isinf(values)).any():
        raise ValueError(f"X contains infinity at {first_place(infinite)}") from None


def request_of(estimator: Any, warm_start: Result | None = None) -> Request:
    names = "tol", "max_iter", "time_limit", "threads"
    settings = {name: getattr(estimator, name) for name in names}
    return make_request(Corrective(), warm_start=warm_start, **settings)


def fit_problem(
    estimator: Any, problem: Problem[ResultT], warm_start: ResultT | None = None
) -> ResultT:
    """Solve with the estimator's settings, and warn in scikit-learn's way."""
    result = problem._solve(request_of(estimator, warm_start))
    if shortfall := shortfall_of(result):
        warn_of(estimator, shortfall)
    return result


def shortfall_of(result: Result) -> str:
    if result.converged:
        return ""
    cause = f"; {result.stall_cause}" if result.stall_cause else ""
    return f"ended with the status {result.status} at a gap of {result.gap:.3g}{cause}"


def warn_of(estimator: Any, shortfall: str) -> None:
    warn_caller(f"{type(estimator).__name__} {shortfall}", ConvergenceWarning)


def by_feature(estimator: Any, factors: Any) -> Any:
    """`penalty_factor` in the order of the features, whose names only the estimator still has."""
    names = getattr(estimator, "feature_names_in_", None)
    return for_each_feature(factors, "penalty_factor", estimator.n_features_in_, names)
