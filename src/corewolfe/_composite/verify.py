"""A composite problem's certificate, recomputed."""

from collections.abc import Callable

import numpy as np

from corewolfe._base.proof import (
    ROUNDING,
    ZERO,
    VerificationError,
    finite_array,
    require,
    require_coreset,
    require_lower_bound,
    require_reached,
)
from corewolfe._composite.domains import Domain
from corewolfe._composite.objectives import Minorant, Objective
from corewolfe._composite.result import CompositeResult
from corewolfe._data.arrays import Vector
from corewolfe._data.exact import EPSILON, exact_dot


def verify_composite(
    objective: Objective,
    domain: Domain,
    result: CompositeResult,
    solve_up_to: Callable[[float], CompositeResult],
) -> bool:
    """`solve_up_to` solves the problem afresh, until it has proven the given bound."""
    x = finite_array(result.x, (domain.n,), "x")
    require(domain._contains(x) is not False, "x is outside the domain")
    require_coreset(result.coreset, np.flatnonzero(x))
    value, size, is_zero = objective._evaluate(x)
    require_reached(result.objective, value, ROUNDING * size, zero=is_zero)

    minorant = objective._minorant(result.dual, result.evidence, x)
    if minorant is None:
        # An Oracle's dual that cannot be traced to its minorants proves nothing by itself.
        fresh = solve_up_to(result.bound)
        minorant = objective._minorant(fresh.dual, fresh.evidence, fresh.x)
        if minorant is None:
            raise VerificationError("minorants does not repeat its answers, so dual is unproven")
    proven = _lowest(minorant.entries, domain)
    require_lower_bound(result.bound, max(proven, 0) if objective._is_norm else proven)
    return is_zero and (objective._is_norm or _proves_zero(minorant, domain, x))


def _lowest(affine: Vector, domain: Domain) -> float:
    """The least of an affine function on the domain, less the rounding of its slope and vertex."""
    vertex = np.append(domain._minimisers(affine[None, :-1])[0], 1)
    return exact_dot(affine, vertex) - 4 * EPSILON * float(abs(affine[:-1]) @ abs(vertex[:-1]))


def _proves_zero(minorant: Minorant, domain: Domain, x: Vector) -> bool:
    """Whether the bound would be zero, were each sum moved by its own rounding."""
    entries, sizes = minorant
    cleaned = np.where(abs(entries) <= ZERO * sizes, 0, entries)
    return _lowest(cleaned, domain) >= -2 * ZERO * float(sizes @ np.append(abs(x), 1))
