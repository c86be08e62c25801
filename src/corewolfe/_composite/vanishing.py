"""When a smooth objective and its bound are zero, which no relative gap can show."""

import numpy as np

from corewolfe._composite.statement import Statement
from corewolfe._data.arrays import Vector

_MOVE = 1e-9


def vanishes(problem: Statement, x: Vector, slope: Vector, objective: float, bound: float) -> bool:
    """Whether changing `x` in its ninth digit would change the two by more than their sizes.

    That is measured by how the gradient turns on the way to the vertex that `slope` picks.
    """
    way = problem.domain._minimisers(slope[None])[0] - x
    if not way.any():
        return False
    share = min(1.0, _MOVE * abs(x).max() / abs(way).max())
    steeper = 0.0
    for multiple, term in problem.terms:
        here, there = term._gradient(x), term._gradient(x + share * way)
        if here is None or there is None:
            return False
        steeper += multiple * float((there - here) @ way)
    return bool(
        np.isfinite(steeper) and abs(objective) <= share * steeper and abs(bound) <= steeper
    )
