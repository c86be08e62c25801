"""Quantile regression on a Dask array. The core solves a small problem between passes.

A pass brings back the rows near a fit, and two means of the others: those below it and those above.
Any multipliers of that small problem are multipliers of the whole. Rows that its fit puts on their
other side come back in the next pass too.
"""

import math
import time
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from corewolfe import _core
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Request
from corewolfe._dask import passes
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import Indices, Matrix, Vector, as_matrix, as_vector, build_on
from corewolfe._data.exact import exact_dot, exact_sum, exact_transposed_times
from corewolfe._data.passes import times
from corewolfe._quantile.verify import QuantileData, evaluate

_ROWS_PER_COLUMN, _FEWEST_ROWS = 200, 4096
_HELD = 2


class _Fit(NamedTuple):
    coef: Vector
    intercept: float


@dataclass
class _Plan:
    """Which rows a pass brings back. It must decide the same each time."""

    anchor: _Fit
    band: float
    #: One row in this many comes back wherever it lies.
    stride: int
    #: For each of these, so does every row that it puts on the other side, or the worst of them.
    trials: list[_Fit] = field(default_factory=list)


class _Reply(NamedTuple):
    #: The held rows, and then the two means.
    X: Matrix
    y: Vector
    weights: Vector
    rows: Indices
    #: Of the anchor, and of the last trial.
    losses: Vector
    sampled_distances: Vector


def total_weight(blocks: RowBlocks) -> float:
    """Also checks every block."""
    total = math.fsum(blocks.each(_check_block))
    if total == 0:
        raise ValueError("sample_weight is zero for every example")
    return total


def solve_in_blocks(blocks: RowBlocks, data: QuantileData, request: Request) -> dict[str, Any]:
    """The fields of a result, as the core gives them."""
    began, blocks = time.perf_counter(), blocks.settled()
    # This checks the request, and proves nothing.
    zeros = np.zeros((1, data.shape[1]))
    blank = _solve_part(data, zeros, zeros[:, 0], np.ones(1), request._replace(callback=None))
    tol, limit = blank["tol"], math.inf if request.time_limit is None else request.time_limit
    inner = Request(request.method, request.method_name, tol / 100, threads=request.threads)
    wanted = passes.SAMPLE_ROWS or max(_FEWEST_ROWS, _ROWS_PER_COLUMN * data.shape[1])
    start = np.zeros(data.shape[1]) if request.warm_start is None else request.warm_start.x
    best = _Fit(
        start, request.warm_start.intercept if request.warm_start and data.fit_intercept else 0.0
    )
    plan, objective, bound = _Plan(best, -1, max(1, data.shape[0] // wanted)), math.inf, 0.0
    proof: tuple[_Plan, list[_Reply], Vector] | None = None
    history: list[tuple[Any, ...]] = []
    status = "iteration_limit"
    while len(history) < (50 if request.max_iter is None else request.max_iter):
        answer = partial(_answer, plan, data.quantile)
        replies = blocks.reduce(answer, _joined, limit - (time.perf_counter() - began))
        if replies is None:
            status = "time_limit"
            break
        losses = np.sum([reply.losses for reply in replies], axis=0)
        for fit, loss in zip([plan.anchor, *plan.trials[-1:]], losses, strict=False):
            if (value := loss / data.total_weight + data.alpha * abs(fit.coef).sum()) <= objective:
                best, objective = fit, value
        held = sum(len(reply.rows) for reply in replies)
        closed = objective - bound <= tol / 2 * bound or (
            bool(history) and objective <= 1e-14 * history[0][0]
        )
        if not closed:
            start = SimpleNamespace(x=best.coef)
            part = _solve_part(data, *_stacked(replies), inner._replace(warm_start=start))
            if part["bound"] >= bound:
                bound, proof = part["bound"], (plan, replies, part["dual"])
            plan = _next_plan(plan, best, _Fit(part["x"], part["intercept"]), replies, data)
        history.append((objective, min(bound, objective), 0, held, time.perf_counter() - began))
        stop = request.callback is not None and request.callback(len(history), *history[-1])
        if closed or stop:
            status = "stalled" if closed else "stopped"
            break

    z = np.zeros(data.shape[0]) if proof is None else _multipliers(blocks, *proof)
    found = evaluate(data, *best, z)
    bound = min(found.bound, found.objective)
    if found.is_zero or found.objective - bound <= tol * bound:
        status = "converged"
    steps = np.reshape(history, (-1, 5)).T
    columns = [np.maximum(steps[0], found.objective), np.minimum(steps[1], bound)]
    columns += [steps[2].astype(np.int64), steps[3].astype(np.int64), steps[4], *np.zeros((2, 0))]
    return blank | {
        "x": best.coef,
        "intercept": best.intercept,
        "dual": z,
        "objective": float(found.objective),
        "bound": float(bound),
        "coreset": found.coreset,
        "status": status,
        "history": dict(zip(blank["history"], columns, strict=True)),
        "seconds": time.perf_counter() - began,
    }


def _solve_part(
    data: QuantileData, X: Matrix, y: Vector, weights: Vector, request: Request
) -> dict[str, Any]:
    loss = data.quantile, data.alpha, data.fit_intercept
    compiled = build_on(as_matrix(X, "X"), "X", lambda X: _core.Quantile(X, y, weights, *loss))[1]
    return dict(compiled.solve(request))


def _stacked(replies: list[_Reply]) -> tuple[Matrix, Vector, Vector]:
    X, y, weights, *_ = zip(*replies, strict=True)
    stack = sp.vstack([sp.csr_array(x) for x in X]) if any(map(sp.issparse, X)) else np.vstack(X)
    return stack, np.concatenate(y), np.concatenate(weights)


def _next_plan(
    plan: _Plan, best: _Fit, trial: _Fit, replies: list[_Reply], data: QuantileData
) -> _Plan:
    distances = np.concatenate([reply.sampled_distances for reply in replies])
    if plan.band < 0:
        # The first pass's means are of no use, and its sample alone gives the first real fit.
        X, y, weights = _stacked([r._replace(weights=np.r_[r.weights[:-2], 0, 0]) for r in replies])
        weights = weights if weights.any() else np.ones(len(weights))
        request = Request(Corrective(), "Corrective")
        sample = _solve_part(data, X, y, weights, request)
        best = _Fit(sample["x"], sample["intercept"])
        distances = abs(_residuals(best, as_matrix(X, "X"), y))[weights > 0]
    elif best is plan.anchor:
        return _Plan(best, plan.band, plan.stride, [*plan.trials, trial])
    # The band holds about as many rows as the sample. A better anchor misplaces fewer.
    band = float(np.quantile(distances, min(1, 2 / plan.stride))) if len(distances) else 0
    return _Plan(
        best, max(band, plan.band), plan.stride, [*plan.trials, trial] if plan.band >= 0 else []
    )


def _multipliers(blocks: RowBlocks, plan: _Plan, replies: list[_Reply], part: Vector) -> Vector:
    ends = np.cumsum([len(reply.y) for reply in replies])
    z = []
    grouped = blocks.each(partial(_groups_and_weights, plan))
    for reply, own, (groups, weights) in zip(
        replies, np.split(part, ends[:-1]), grouped, strict=True
    ):
        shares = np.divide(own[-2:], reply.weights[-2:], np.zeros(2), where=own[-2:] != 0)
        z.append(np.r_[shares, 0][groups] * weights)
        z[-1][groups == _HELD] = own[:-2]
    return np.concatenate(z)


def _joined(parts: list[list[_Reply]]) -> list[_Reply]:
    return list(chain.from_iterable(parts))


# The rest runs on the workers.


def _check_block(first: int, X: Matrix, y: Any, weights: Any) -> float:
    build_on(X, "X", lambda X: _core.Quantile(X, as_vector(y, "y"), None, 0.5, 0, False))
    return (
        len(y) if weights is None else math.fsum(passes.checked_weights(weights, "sample_weight"))
    )


def _residuals(fit: _Fit, X: Matrix, y: Vector) -> Vector:
    return np.asarray(y - fit.intercept - times(X, fit.coef)[0])


def _groups_and_weights(
    plan: _Plan, first: int, X: Matrix, y: Any, weights: Any
) -> tuple[Any, Any]:
    residuals = _residuals(plan.anchor, X, y)
    groups = np.where(abs(residuals) <= plan.band, _HELD, residuals > 0).astype(np.int8)
    groups[_sampled(plan, first, len(y))] = _HELD
    for trial in plan.trials:
        rooms = np.where(groups == _HELD, 0, (2 * groups - 1) * _residuals(trial, X, y))
        worst = np.flatnonzero(rooms < 0)
        groups[worst[np.argsort(rooms[worst], kind="stable")[: 16 + 2 * len(y) // plan.stride]]] = (
            _HELD
        )
    return groups, 1.0 if weights is None else as_vector(weights, "sample_weight")


def _sampled(plan: _Plan, first: int, count: int) -> Any:
    """Scrambled, so that data with a period is sampled fairly."""
    return (first + np.arange(count)) * 0.6180339887498949 % 1 * plan.stride < 1


def _answer(
    plan: _Plan, quantile: float, first: int, X: Matrix, y: Any, given: Any
) -> list[_Reply]:
    y = as_vector(y, "y")
    groups, weights = _groups_and_weights(plan, first, X, y, given)
    weights, rows = np.broadcast_to(weights, len(y)), np.flatnonzero(groups == _HELD)
    sides = [weights * (groups == side) for side in (0, 1)]
    totals = np.array([exact_sum(side) for side in sides])
    shares = [side / (total or 1) for side, total in zip(sides, totals, strict=True)]
    means = np.array([exact_transposed_times(X, share)[0].rounded() for share in shares])
    residuals = [_residuals(fit, X, y) for fit in (plan.anchor, *plan.trials[-1:])]
    return [
        _Reply(
            sp.vstack([X[rows], sp.csr_array(means)]) if sp.issparse(X) else np.r_[X[rows], means],
            np.r_[y[rows], [exact_dot(share, y) for share in shares]],
            np.r_[weights[rows], totals],
            first + rows,
            np.array([weights @ np.maximum(quantile * r, (quantile - 1) * r) for r in residuals]),
            abs(residuals[-1][_sampled(plan, first, len(y))]),
        )
    ]
