"""Solving along a sequence of penalties."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from corewolfe._api.solve import solve
from corewolfe._base.along import along
from corewolfe._base.problem import Problem, ResultT, check_problem
from corewolfe._data.arrays import as_vector


def path(
    problem: Problem[ResultT],
    *,
    C: ArrayLike | None = None,
    R: ArrayLike | None = None,
    rho: ArrayLike | None = None,
    quantile: ArrayLike | None = None,
    alpha: ArrayLike | None = None,
    radius: ArrayLike | None = None,
    **settings: Any,
) -> list[ResultT]:
    """Solve for each of the values given, in order, each from the last result.

    `C` and `R` are for an `L1SVM`, `rho` for a `SparsePCA`, `quantile` and `alpha` for a
    `QuantileRegression`, and `radius` for a `MatrixCompletion`. They replace the problem's own
    value. Other keywords go to `solve`.

    Examples
    --------
    >>> import corewolfe as cw
    >>> problem = cw.L1SVM([[2.0], [1.0], [-1.0], [-2.0]], [1, 1, 0, 0])
    >>> [round(result.objective, 6) for result in cw.path(problem, C=[0.1, 1])]
    [0.4, 1.0]
    """
    check_problem(problem)
    named = {"C": C, "R": R, "rho": rho, "quantile": quantile, "alpha": alpha, "radius": radius}
    given = {name: values for name, values in named.items() if values is not None}
    if len(given) != 1:
        raise ValueError("give exactly one of C, R and rho, or of quantile, alpha and radius")
    ((name, values),) = given.items()
    first = settings.pop("warm_start", None)

    def solve_from(variant: Problem[ResultT], start: ResultT | None) -> ResultT:
        return solve(variant, warm_start=start, **settings)

    return list(along(problem, name, as_vector(values, name), solve_from, first))
