"""The terms of a `Composite` problem's objective."""

from corewolfe._composite.objectives.affine import (
    CVaR,
    Hinge,
    L1Norm,
    Linear,
    LInfNorm,
    MaxAffine,
    OfAffineMap,
    SumOfSquares,
)

# Released pickles look for the two private classes here.
from corewolfe._composite.objectives.functions import (
    Oracle,
    Smooth,
    _CheckedMinorants,
    _CheckedValue,
)

__all__ = [
    "CVaR",
    "Hinge",
    "L1Norm",
    "LInfNorm",
    "Linear",
    "MaxAffine",
    "OfAffineMap",
    "Oracle",
    "Smooth",
    "SumOfSquares",
    "_CheckedMinorants",
    "_CheckedValue",
]
