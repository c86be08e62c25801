"""Users' own problems beside HiGHS and Clarabel, through CVXPY."""

import math
import re
import statistics
import time
import warnings
from argparse import Namespace
from functools import partial
from typing import Any

import corewolfe as cw

from ..timing import Timing, best_time, extra_memory, fastest, figure, row, table
from .models import LARGE, SUITE, Model

PEERS = ("HiGHS simplex", "HiGHS interior", "Clarabel")


def _solve(model: Model, **settings: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cw.ConvergenceWarning)
        return cw.solve(model.composite(), threads=1, **settings)


def _peer_time(problem: Any, peer: str, limit: float) -> Timing:
    """The solver's own, without CVXPY's. A quick one is repeated, as corewolfe is."""
    import cvxpy as cp

    settings: dict[str, Any] = {"solver": cp.CLARABEL, "max_threads": 1, "time_limit": limit}
    if peer != "Clarabel":
        method = "simplex" if peer.endswith("simplex") else "ipm"
        options = {"solver": method, "threads": 1, "time_limit": limit}
        settings = {"solver": cp.HIGHS, "highs_options": options}
    times, start = [], time.perf_counter()
    while not times or time.perf_counter() < start + 2:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                problem.solve(warm_start=False, **settings)
        except cp.SolverError:
            return Timing(math.nan)
        times.append(problem.solver_stats.solve_time)
    return Timing(min(times), problem.value, finished=min(times) < limit)


def against_peers(options: Namespace) -> None:
    table("case", "ms", *(f"{peer}, ms" for peer in PEERS), "x best", "gap at a fifth of its time")
    ratios = []
    for name, make in SUITE.items():
        if not re.search(options.only, name):
            continue
        model = make()
        us = best_time(partial(_solve, model))
        assert us.value.converged
        cw.verify(model.composite(), us.value)
        peers = [_peer_time(model.cvxpy(), peer, float(options.limit)) for peer in PEERS]
        best = fastest(*peers)
        early = _solve(model, time_limit=best.seconds / 5)
        cells = ("failed" if math.isnan(peer.seconds) else peer for peer in peers)
        row(name, us, *cells, best.over(us), f"{early.gap / abs(us.value.objective):.0e}")
        ratios += [best.seconds / us.seconds] * (name != "diet")
    if ratios:
        print(f"\ngeometric mean, without the diet: {figure(statistics.geometric_mean(ratios))}")


def memory(options: Namespace) -> None:
    table("case", "data, MB", "extra MB", "s", "status")
    for name, make in LARGE.items():
        if re.search(options.only, name):
            model = make()
            extra = extra_memory(partial(_solve, model))
            result = _solve(model)
            row(name, figure(model.megabytes()), extra, figure(result.seconds), result.status)
