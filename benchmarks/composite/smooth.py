"""Least squares over an l1 ball, and the smallest ball around some points."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import corewolfe as cw

from ..timing import best_time, figure, row, table

#: The planted features, the noise, the radius as a share of the planted norm, and how much each
#: column repeats the one before it.
REGRESSIONS = {
    "sparse": (20, 0.1, 0.9, 0),
    "noisy": (50, 0.5, 0.9, 0),
    "nearly exact": (50, 0.1, 1, 0),
    "correlated": (30, 0.3, 0.9, 0.8),
}
_SHAPE = 100_000, 100
CLOUDS: dict[str, Callable[[np.random.Generator], Any]] = {
    "normal": lambda generator: generator.standard_normal(_SHAPE),
    "uniform": lambda generator: generator.random(_SHAPE),
    "stretched": lambda generator: generator.normal(5, np.linspace(0.1, 2, _SHAPE[1]), _SHAPE),
    "offset by 1,000": lambda generator: generator.normal(1000, 1, _SHAPE),
}


def regression(name: str) -> tuple[Any, Any, float]:
    count, noise, share, correlation = REGRESSIONS[name]
    generator = np.random.default_rng(0)
    A = generator.standard_normal((500, 5000))
    for j in range(1, 5000 if correlation else 0):
        A[:, j] = correlation * A[:, j - 1] + np.sqrt(1 - correlation**2) * A[:, j]
    chosen, weights = generator.choice(5000, count, replace=False), generator.standard_normal(count)
    y = A[:, chosen] @ weights + noise * generator.standard_normal(500)
    return A, y, share * abs(weights).sum()


def by_terms(A: Any, y: Any, radius: float) -> cw.Composite:
    return cw.Composite(cw.SumOfSquares(A, -y), cw.L1Ball(A.shape[1], radius))


def by_function(A: Any, y: Any, radius: float, calls: list[int]) -> cw.Composite:
    def squares(x: Any) -> tuple[float, Any]:
        calls.append(1)
        residuals = A @ x - y
        return residuals @ residuals, 2 * residuals @ A

    return cw.Composite(cw.Smooth(squares), cw.L1Ball(A.shape[1], radius))


def enclosing_ball(X: Any) -> cw.Composite:
    squares = np.einsum("ij,ij->i", X, X)
    return cw.Composite(cw.SumOfSquares(X.T) + cw.Linear(-squares), cw.Simplex(len(X)))


def _solve(make: Callable[..., cw.Composite], *data: Any) -> Any:
    result = cw.solve(make(*data), threads=1)
    assert result.converged
    return result


def against_lasso(options: Namespace) -> None:
    from sklearn.linear_model import Lasso

    table("case", "nonzeros", "calls of `Smooth`", "`SumOfSquares`, ms", "x Lasso")
    for name in REGRESSIONS:
        (A, y, radius), calls = regression(name), list[int]()
        support = _solve(by_function, A, y, radius, calls).coreset
        us = best_time(partial(_solve, by_terms, A, y, radius))
        cw.verify(by_terms(A, y, radius), us.value)
        assert np.array_equal(support, us.value.coreset)
        # Its penalty is the ball's multiplier, and its tol is a gap of half the squares over y @ y.
        alpha = abs((A @ us.value.x - y) @ A).max() / len(y)
        tol = 1e-6 * us.value.objective / 2 / (y @ y)
        peer = best_time(
            partial(Lasso(alpha, fit_intercept=False, tol=tol, max_iter=10**5).fit, A, y)
        )
        assert np.allclose(peer.value.coef_, us.value.x, atol=1e-3)
        row(name, len(us.value.coreset), len(calls), us, peer.over(us))


def balls(options: Namespace) -> None:
    table("points", "coreset", "ms", "in products `X @ v`")
    for name, make in CLOUDS.items():
        X = make(np.random.default_rng(0))
        us = best_time(partial(_solve, enclosing_ball, X))
        cw.verify(enclosing_ball(X), us.value)
        product = best_time(partial(np.matmul, X, np.ones(X.shape[1])))
        row(name, len(us.value.coreset), us, figure(us.seconds / product.seconds))
