"""Certified solvers with coresets for nonsmooth convex problems."""

import importlib
from types import ModuleType

from corewolfe import io
from corewolfe._balance import BalancedDevelopment, BalanceResult
from corewolfe._composite import Composite, CompositeResult
from corewolfe._core import version as __version__
from corewolfe._cut import CutResult, MultiwayCut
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
from corewolfe._extras import get_cmake_dir, get_include
from corewolfe._guarantee import Guarantee, guarantee
from corewolfe._median import GeometricMedian, MedianResult
from corewolfe._methods import Corrective, FrankWolfe, Smoothing
from corewolfe._objectives import L1Norm, LInfNorm, MaxAffine, Oracle
from corewolfe._path import path
from corewolfe._pca import PCAResult, SparsePCA
from corewolfe._result import History, Progress, Result, Status
from corewolfe._solve import ConvergenceWarning, solve
from corewolfe._storage import load
from corewolfe._svm import L1SVM, SVMResult
from corewolfe._verify import VerificationError, verify

__all__ = [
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
    "CutResult",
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
    "MultiwayCut",
    "Oracle",
    "PCAResult",
    "Product",
    "Progress",
    "Result",
    "SVMResult",
    "Simplex",
    "Smoothing",
    "SparsePCA",
    "Status",
    "VerificationError",
    "__version__",
    "get_cmake_dir",
    "get_include",
    "guarantee",
    "io",
    "load",
    "path",
    "solve",
    "verify",
]


def __getattr__(name: str) -> ModuleType:
    """Import the modules that need an extra on their first use."""
    if name in ("estimators", "plot"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
