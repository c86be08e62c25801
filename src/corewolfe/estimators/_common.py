"""What the estimators share."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from corewolfe._api.solve import make_request
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Problem, ResultT
from corewolfe._data.arrays import refuse_dask


def validated(estimator: Any, *data: Any, **options: Any) -> Any:
    """`X`, or `X` and `y`, as scikit-learn checks them."""
    for values, name in zip(data, "Xy", strict=False):
        refuse_dask(values, name)
    return validate_data(
        estimator, *data, accept_sparse="csr", dtype=(np.float64, np.float32), **options
    )


def fit_problem(
    estimator: Any, problem: Problem[ResultT], warm_start: ResultT | None = None
) -> ResultT:
    """Solve with the estimator's settings, and warn in scikit-learn's way."""
    settings = {
        name: getattr(estimator, name) for name in ("tol", "max_iter", "time_limit", "threads")
    }
    result = problem._solve(make_request(Corrective(), warm_start=warm_start, **settings))
    if not result.converged:
        message = (
            f"{type(estimator).__name__} ended with the status "
            f"{result.status} at a gap of {result.gap:.3g}"
        )
        if result.stall_cause:
            message += f"; {result.stall_cause}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return result
