"""Certified solvers with coresets for nonsmooth convex problems."""

from corewolfe import io
from corewolfe._core import version as __version__
from corewolfe._methods import Corrective, FrankWolfe
from corewolfe._result import History, Progress, Result, Status
from corewolfe._solve import ConvergenceWarning, solve
from corewolfe._svm import L1SVM, SVMResult
from corewolfe._verify import VerificationError, verify

__all__ = [
    "L1SVM",
    "ConvergenceWarning",
    "Corrective",
    "FrankWolfe",
    "History",
    "Progress",
    "Result",
    "SVMResult",
    "Status",
    "VerificationError",
    "__version__",
    "io",
    "solve",
    "verify",
]
