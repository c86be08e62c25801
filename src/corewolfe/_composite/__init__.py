"""A nonsmooth convex objective over any set that has a linear oracle."""

from corewolfe._composite.domains import (
    Box,
    CappedSimplex,
    ConvexHull,
    L1Ball,
    L2Ball,
    LinearOracle,
    Product,
    Simplex,
)
from corewolfe._composite.objectives import L1Norm, LInfNorm, MaxAffine, Oracle
from corewolfe._composite.problem import Composite
from corewolfe._composite.result import CompositeResult

__all__ = [
    "Box",
    "CappedSimplex",
    "Composite",
    "CompositeResult",
    "ConvexHull",
    "L1Ball",
    "L1Norm",
    "L2Ball",
    "LInfNorm",
    "LinearOracle",
    "MaxAffine",
    "Oracle",
    "Product",
    "Simplex",
]
