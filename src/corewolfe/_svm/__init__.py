"""The support vector machine with an l1 penalty."""

from corewolfe._svm.problem import L1SVM
from corewolfe._svm.result import SVMResult

__all__ = ["L1SVM", "SVMResult"]
