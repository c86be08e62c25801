"""The proof that an objective falls without end."""

from typing import Any

import numpy as np

from corewolfe._base.proof import VerificationError, finite_array, require
from corewolfe._composite.objectives import OfAffineMap, SumOfSquares
from corewolfe._composite.statement import Statement
from corewolfe._data.arrays import Vector
from corewolfe._data.exact import EPSILON, accurate_times, exact_dot
from corewolfe._data.passes import times

# A row may drift by the first share of its terms. A ray can make those any size, so while the
# objective falls by its own scale, the drift must also stay under the second share of the row's.
_DRIFT_OF_TERMS, _DRIFT_OF_SCALE = 256 * EPSILON, 1e-7


def require_unbounded(problem: Statement, given: Any) -> None:
    require(given is not None, "status is unbounded, but there is no ray")
    ray, outline = finite_array(given, (problem.domain.n,), "ray"), problem.outline
    open_ended = outline.boxed & np.isinf(np.where(ray > 0, outline.upper, outline.lower))
    require(np.all(open_ended | (ray == 0)), "the ray leaves the domain")
    units = problem.units * (ray != 0)
    drifts = [0.0]

    def follow(owner: Any, name: str, stopped_below: Any, stopped_above: Any) -> list[Vector]:
        changes, terms = accurate_times(A := owner._by_rows(), ray, exactly=True)
        scales = times(A, units)[1]
        drift = abs(changes) * np.where(changes > 0, stopped_above, stopped_below)
        within = drift <= _DRIFT_OF_TERMS * terms
        require(within.all(), f"the ray is stopped by row {within.argmin()} of {name}")
        drifts.append(np.max(drift[drift > 0] / scales[drift > 0], initial=0))
        return [changes, terms, scales]

    for k, constraint in enumerate(problem.constraints):
        follow(constraint, f"constraint {k}", *np.isfinite([constraint.lower, constraint.upper]))
    slope = scale = 0.0
    for k, (multiple, term) in enumerate(problem.terms):
        if not isinstance(term, OfAffineMap):
            raise VerificationError(f"status is unbounded, but {term!r} has a bounded domain")
        curved = isinstance(term, SumOfSquares) and multiple * term._weights > 0
        changes, terms, scales = follow(term, f"term {k}", curved, curved)
        if not isinstance(term, SumOfSquares):
            y = multiple * term._subgradient(changes)
            slope += exact_dot(y, changes) + 16 * EPSILON * float(abs(y) @ terms)
            scale += float(abs(y) @ scales)
    require(slope < 0, "the objective does not fall along the ray")
    require(
        max(drifts) * scale <= _DRIFT_OF_SCALE * -slope,
        "the ray drifts from a constraint faster than rounding explains",
    )
