"""A problem of your own: a sum of convex terms, over a domain, under linear constraints."""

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
from corewolfe._composite.objectives import (
    CVaR,
    Hinge,
    L1Norm,
    Linear,
    LInfNorm,
    MaxAffine,
    Oracle,
    Smooth,
    SumOfSquares,
)
from corewolfe._composite.problem import Composite
from corewolfe._composite.result import CompositeResult

__all__ = [
    "Box",
    "CVaR",
    "CappedSimplex",
    "Composite",
    "CompositeResult",
    "ConvexHull",
    "Hinge",
    "L1Ball",
    "L1Norm",
    "L2Ball",
    "LInfNorm",
    "Linear",
    "LinearOracle",
    "MaxAffine",
    "Oracle",
    "Product",
    "Simplex",
    "Smooth",
    "SumOfSquares",
]
