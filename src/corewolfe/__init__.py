"""Certified solvers with coresets for nonsmooth convex problems."""

import importlib
import sys
from types import ModuleType

from corewolfe import io
from corewolfe._api import homes as _homes
from corewolfe._api.embedding import get_cmake_dir, get_include, get_pkgconfig_dir
from corewolfe._api.guarantee import Guarantee, guarantee
from corewolfe._api.load import load
from corewolfe._api.path import path
from corewolfe._api.solve import solve
from corewolfe._api.verify import verify
from corewolfe._balance import BalancedDevelopment, BalanceResult
from corewolfe._base.methods import Corrective, FrankWolfe, Smoothing
from corewolfe._base.proof import VerificationError
from corewolfe._base.result import ConvergenceWarning, History, Progress, Result, Status
from corewolfe._completion import CompletionResult, MatrixCompletion
from corewolfe._composite import (
    Box,
    CappedSimplex,
    Composite,
    CompositeResult,
    ConvexHull,
    CVaR,
    Hinge,
    L1Ball,
    L1Norm,
    L2Ball,
    Linear,
    LinearOracle,
    LInfNorm,
    MaxAffine,
    Oracle,
    Product,
    Simplex,
    Smooth,
    SumOfSquares,
)
from corewolfe._core import version as __version__
from corewolfe._cut import CutResult, MultiwayCut
from corewolfe._median import GeometricMedian, MedianResult, Medians, geometric_medians
from corewolfe._pca import PCAResult, SparsePCA
from corewolfe._quantile import Inference, QuantileRegression, QuantileResult, infer
from corewolfe._svm import L1SVM, SVMResult

__all__ = [
    "L1SVM",
    "BalanceResult",
    "BalancedDevelopment",
    "Box",
    "CVaR",
    "CappedSimplex",
    "CompletionResult",
    "Composite",
    "CompositeResult",
    "ConvergenceWarning",
    "ConvexHull",
    "Corrective",
    "CutResult",
    "FrankWolfe",
    "GeometricMedian",
    "Guarantee",
    "Hinge",
    "History",
    "Inference",
    "L1Ball",
    "L1Norm",
    "L2Ball",
    "LInfNorm",
    "Linear",
    "LinearOracle",
    "MatrixCompletion",
    "MaxAffine",
    "MedianResult",
    "Medians",
    "MultiwayCut",
    "Oracle",
    "PCAResult",
    "Product",
    "Progress",
    "QuantileRegression",
    "QuantileResult",
    "Result",
    "SVMResult",
    "Simplex",
    "Smooth",
    "Smoothing",
    "SparsePCA",
    "Status",
    "SumOfSquares",
    "VerificationError",
    "__version__",
    "geometric_medians",
    "get_cmake_dir",
    "get_include",
    "get_pkgconfig_dir",
    "guarantee",
    "infer",
    "io",
    "load",
    "path",
    "solve",
    "verify",
]

_homes.make_home(sys.modules[__name__])
_homes.answer_for_former_modules(sys.modules[__name__])


def __getattr__(name: str) -> ModuleType:
    """Import the modules that need an extra on their first use."""
    if name in ("estimators", "plot"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
