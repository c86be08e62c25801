"""A composite problem, as its verifier reads it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corewolfe._composite.constraints import Constraint
from corewolfe._composite.domains import Domain, Outline
from corewolfe._composite.objectives import OfAffineMap
from corewolfe._composite.sums import Term
from corewolfe._composite.yardsticks import nearer_of, units_of
from corewolfe._data.arrays import Vector


@dataclass
class Statement:
    terms: tuple[tuple[float, Term], ...]
    domain: Domain
    constraints: tuple[Constraint, ...]

    @cached_property
    def outline(self) -> Outline:
        return self.domain._outline()

    @cached_property
    def units(self) -> Vector:
        rows = [(t._by_rows(), abs(t._b)) for _, t in self.terms if isinstance(t, OfAffineMap)]
        rows += [(c._by_rows(), nearer_of(c.lower, c.upper)) for c in self.constraints]
        return units_of(rows, self.outline)

    def ranges(self, x: Vector) -> Vector:
        """How far from its anchor each coordinate is paid for, where its slope is forgiven."""
        return np.asarray(abs(x - self.outline.anchors) + 4 * self.units)
