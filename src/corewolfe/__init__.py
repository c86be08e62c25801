"""Certified solvers with coresets for nonsmooth convex problems."""

from corewolfe import io
from corewolfe._balance import BalancedDevelopment, BalanceResult
from corewolfe._composite import Composite, CompositeResult
from corewolfe._core import version as __version__
from corewolfe._domains import (
    Box,
    CappedSimplex,
    ConvexHull,
    L1Ball,
    L2Ball,
    LinearOracle,
    Product,
    Simplex,
)
from corewolfe._guarantee import Guarantee, guarantee
from corewolfe._median import GeometricMedian, MedianResult
from corewolfe._methods import Corrective, FrankWolfe, Smoothing
from corewolfe._objectives import L1Norm, LInfNorm, MaxAffine, Oracle
from corewolfe._result import History, Progress, Result, Status
from corewolfe._solve import ConvergenceWarning, solve
from corewolfe._svm import L1SVM, SVMResult
from corewolfe._verify import VerificationError, verify
from corewolfe._cut import MultiwayCut, CutResult
from corewolfe._pca import SparsePCA, PCAResult

__all__ = ["SparsePCA","PCAResult","MultiwayCut","CutResult",
    "L1SVM",
    "BalanceResult",
    "BalancedDevelopment",
    "Box",
    "CappedSimplex",
    "Composite",
    "CompositeResult",
    "ConvergenceWarning",
    "ConvexHull",
    "Corrective",
    "FrankWolfe",
    "GeometricMedian",
    "Guarantee",
    "History",
    "L1Ball",
    "L1Norm",
    "L2Ball",
    "LInfNorm",
    "LinearOracle",
    "MaxAffine",
    "MedianResult",
    "Oracle",
    "Product",
    "Progress",
    "Result",
    "SVMResult",
    "Simplex",
    "Smoothing",
    "Status",
    "VerificationError",
    "__version__",
    "guarantee",
    "io",
    "solve",
    "verify",
]
