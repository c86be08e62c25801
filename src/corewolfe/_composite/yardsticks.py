"""The sizes that a problem's data gives to its coordinates.

They limit every allowance for rounding, because a certificate has no say in them. They follow any
rescaling of rows and columns. cpp/src/composite/proof/yardsticks.cpp finds the same ones.
"""

from collections.abc import Callable

import numpy as np

from corewolfe._composite.domains import Outline
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import entries_of
from corewolfe._data.passes import times


def nearer_of(lower: Vector, upper: Vector) -> Vector:
    """The smaller size of those that are finite and not zero, or else zero."""
    sizes = abs(np.array([lower, upper]))
    nearer = np.where(sizes > 0, sizes, np.inf).min(axis=0)
    return np.where(np.isfinite(nearer), nearer, 0)


def _exponents(values: Vector) -> Vector:
    return np.maximum(np.frexp(values)[1] - 1.0, -1023)


def units_of(rows: list[tuple[Matrix, Vector]], outline: Outline) -> Vector:
    """For each coordinate, the geometric mean of the values at which it alone would match a row.

    Each matrix comes with the sizes of its rows' offsets or limits. A coordinate in none of those
    rows takes its unit from its neighbours', or else from its box, which may be only a guess.
    """
    units = outline.radii.copy()

    def infer(sizes_of: Callable[[Matrix, Vector], Vector]) -> None:
        exponents, counts = np.zeros((2, len(units)))
        for A, stated in [] if units.all() else rows:
            sized = np.flatnonzero(sizes := sizes_of(A, stated))
            for part, places, columns, values in entries_of(A, sized):
                ratios = _exponents(sizes[sized[part]])[places] - _exponents(values)
                exponents += np.bincount(columns, ratios * (values != 0), len(units))
                counts += np.bincount(columns, values != 0, len(units))
        new = (units == 0) & (counts > 0)
        units[new] = np.exp2(exponents[new] / counts[new])

    def at_known(A: Matrix, stated: Vector) -> Vector:
        return times(A, units)[1]

    for sizes_of in (lambda A, stated: stated, at_known, at_known):
        infer(sizes_of)
    units[units == 0] = nearer_of(outline.lower, outline.upper)[units == 0]
    np.maximum(units, abs(outline.anchors), out=units)
    infer(at_known if units.any() else lambda A, stated: np.ones(len(stated)))
    usual = np.exp2(_exponents(units[units > 0]).mean()) if units.any() else 1
    return np.where(units > 0, units, usual)
