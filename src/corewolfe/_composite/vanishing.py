"""When a smooth objective and its bound are zero, which no relative gap can show."""

import numpy as np

from corewolfe._composite.statement import Statement
from corewolfe._data.arrays import Vector

_MOVE = 1e-9


def vanishes(problem: Statement, x: Vector, slope: Vector, objective: float, bound: float) -> bool:
    """Whether changing `x` in its ninth digit would change the two by more than their sizes.

    It moves towards the vertex that `slope` picks. Every entry of the gradient must change by more
    than its size too, so that a stiff coordinate excuses no other.
    """
    way = problem.domain._minimisers(slope[None])[0] - x
    if not way.any() or not all(term._is_smooth for _, term in problem.terms):
        return False
    moved = x + min(1.0, _MOVE * abs(x).max() / abs(way).max()) * way
    here, there = (
        np.sum([k * term._gradient(point) for k, term in problem.terms], axis=0)
        for point in (x, moved)
    )
    raised = sum(k * term._evaluate(moved, False).value for k, term in problem.terms)
    return bool(
        abs(objective) <= raised - objective < np.inf
        and abs(bound) <= (there - here) @ way < np.inf
        and np.all(abs(here) <= abs(there - here))
    )
