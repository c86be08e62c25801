"""A composite problem's certificate, recomputed."""

import numpy as np

from corewolfe._base.proof import (
    ROUNDING,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
)
from corewolfe._composite.domains import Domain
from corewolfe._composite.objectives import Objective
from corewolfe._composite.result import CompositeResult


def verify_composite(objective: Objective, domain: Domain, result: CompositeResult) -> None:
    x = finite_array(result.x, (domain.n,), "x")
    require(domain._contains(x) is not False, "x is outside the domain")
    require_coreset(result.coreset, np.flatnonzero(x))
    value, size = objective._evaluate(x)
    require_equal(result.objective, value, ROUNDING * size, "objective")
    minorant, sizes = objective._minorant(result.dual, x)
    vertex = np.append(domain._minimisers(minorant[None, :-1])[0], 1)
    # Where the slope is zero but for rounding, the core's vertex may be the opposite one.
    reach = np.maximum(abs(vertex), np.append(abs(domain._minimisers(-minorant[None, :-1])[0]), 1))
    require_lower_bound(result.bound, minorant @ vertex, ROUNDING * sizes.max() * reach.sum())
