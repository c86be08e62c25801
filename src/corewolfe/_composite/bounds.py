"""The least that a minorant can be in the domain.

On a coordinate without end the slope must be zero, which floating point cannot give. So it is
forgiven a few roundings of its own terms, and the bound pays for that.
"""

import numpy as np

from corewolfe._base.proof import ZERO
from corewolfe._composite.statement import Statement
from corewolfe._composite.sums import Minorant
from corewolfe._data.arrays import Vector
from corewolfe._data.exact import EPSILON, exact_dot

_FORGIVEN = 8 * EPSILON
# Multipliers that cancel can make their terms any size. So what is forgiven may cost only this
# share of the bound, and their terms count as at most so many times the objective's.
_MOST_PAID, _MOST_OF_CONSTRAINTS = 1e-6, 2e3


def lowest(
    problem: Statement, minorant: Minorant, x: Vector, of_terms: Minorant | None = None
) -> float:
    """`of_terms` is the objective's part of the minorant, if it has one."""
    entries = minorant.entries.rounded()
    slope, outline = entries[:-1], problem.outline
    unforgiven = _least(problem, entries) - minorant.doubt
    dust = outline.boxed & (slope != 0) & (abs(slope) <= _FORGIVEN * minorant.sizes[:-1])
    if not dust.any():
        return unforgiven
    ranges = problem.ranges(x)
    dust &= abs(np.where(slope > 0, outline.lower, outline.upper) - outline.anchors) > ranges
    cleaned = np.append(np.where(dust, 0, slope), entries[-1])
    value = _least(problem, cleaned, np.where(dust, slope, 0)) - minorant.doubt
    paid = float(abs(slope[dust]) @ ranges[dust])
    spare = ZERO * _size_around(problem, of_terms, x) if of_terms else 0
    return max(unforgiven, value - paid) if paid <= _MOST_PAID * abs(value) + spare else unforgiven


def proves_zero(problem: Statement, minorant: Minorant, x: Vector, of_terms: Minorant) -> bool:
    """Whether the bound would be zero, were each sum moved by its own rounding."""
    entries, sizes = minorant.entries.rounded(), minorant.sizes
    dust = abs(entries) <= ZERO * sizes
    most = _MOST_OF_CONSTRAINTS * _size_around(problem, of_terms, x)
    cleaned = abs(entries * dust) @ np.append(problem.ranges(x), 1)
    rounding = 2 * ZERO * min(float(sizes @ np.append(abs(x) + problem.units, 1)), most)
    return cleaned <= 2 * ZERO * most and _least(problem, entries * ~dust) >= -rounding


def _size_around(problem: Statement, minorant: Minorant, x: Vector) -> float:
    return float(minorant.sizes @ np.append(problem.ranges(x) + abs(problem.outline.anchors), 1))


def _least(problem: Statement, affine: Vector, at_anchors: Vector | float = 0) -> float:
    """Of an affine function, less the rounding of its slope and vertex.

    A coordinate with no slope stays at its anchor, where `at_anchors` is its slope after all.
    """
    vertex = np.append(problem.domain._minimisers(affine[None, :-1])[0], 1)
    if not np.isfinite(vertex).all():
        return -np.inf
    affine = affine + np.append(np.broadcast_to(at_anchors, len(affine) - 1), 0)
    return exact_dot(affine, vertex) - 4 * EPSILON * float(abs(affine[:-1]) @ abs(vertex[:-1]))
