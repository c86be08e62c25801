"""The one list of problems. Loading and the command line find theirs here."""

from typing import Any

from corewolfe._balance import BalancedDevelopment
from corewolfe._base.problem import Problem
from corewolfe._completion import MatrixCompletion
from corewolfe._composite import Composite
from corewolfe._cut import MultiwayCut
from corewolfe._median import GeometricMedian
from corewolfe._pca import SparsePCA
from corewolfe._quantile import QuantileRegression
from corewolfe._svm import L1SVM

#: By the name of the problem's folders, its command and its saved results.
PROBLEMS: dict[str, type[Problem[Any]]] = {
    problem._result_type._kind: problem
    for problem in (
        L1SVM,
        QuantileRegression,
        GeometricMedian,
        BalancedDevelopment,
        Composite,
        MultiwayCut,
        SparsePCA,
        MatrixCompletion,
    )
}
