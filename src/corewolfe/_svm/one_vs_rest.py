"""Many two-class SVMs on one matrix: for each class, each fold and each value of C."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.along import along, quietly
from corewolfe._base.problem import Request
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.passes import column_ranges, transposed_times
from corewolfe._piecewise.side_by_side import for_folds, side_by_side
from corewolfe._svm.constant import Remedies, Solved, caveat_of
from corewolfe._svm.problem import L1SVM
from corewolfe._svm.result import SVMResult


class Fit(NamedTuple):
    """One class against the rest. `coef` is a sparse row, because a search holds many."""

    coef: Matrix
    intercept: float
    #: None if one side has no weight, and so the fit is a constant.
    result: SVMResult | None


class OneVsRest:
    """`labels` number the classes from 0. Two classes need one fit, and more need one each."""

    def __init__(self, X: Matrix, labels: Indices, classes: int, **options: Any) -> None:
        self._problem = L1SVM(X, labels == labels[0], **options)
        self.X, self._labels = self._problem._X, labels
        self._positives = [1] if classes == 2 else list(range(classes))

    def paths(
        self,
        weightings: Sequence[Vector],
        Cs: Sequence[float],
        request: Request,
        jobs: int | None = None,
    ) -> Iterator[list[list[Fit]]]:
        """For each weighting, the fits by C and then by class. Each C starts from the last."""
        tasks = [(weights, k) for weights in weightings for k in self._positives]
        paths = side_by_side(partial(self._path, Cs), tasks, request, jobs, self.X.size)
        with closing(paths):
            for _ in weightings:
                by_class = [next(paths) for _ in self._positives]
                yield [list(fits) for fits in zip(*by_class, strict=True)]

    def cross_validate(
        self,
        folds: Sequence[tuple[Vector, Indices]],
        Cs: Sequence[float],
        request: Request,
        score: Callable[[list[Fit], Vector, Matrix, Indices], float],
        jobs: int | None = None,
    ) -> tuple[Vector, list[Fit]]:
        """The scores by fold and C, and the fits that ended short of their gap.

        A fold is a weighting that gives its held-out rows none, so that the matrix is never
        copied, and those rows. `score` gets the fits, the weighting, the rows' values and numbers.
        """
        paths = self.paths([weights for weights, _ in folds], Cs, for_folds(request), jobs)
        scores, short = [], []
        for path, (weights, held) in zip(paths, folds, strict=True):
            examples = self.X[held]
            scores.append([score(fits, weights, examples, held) for fits in path])
            short += [
                fit for fits in path for fit in fits if fit.result and not fit.result.converged
            ]
        return np.array(scores, dtype=float), short

    def _path(
        self, Cs: Sequence[float], task: tuple[Vector, int], request: Request
    ) -> Iterator[Fit]:
        weights, positive = task[0], self._labels == task[1]
        if not (weights[positive].any() and weights[~positive].any()):
            side = (1.0 if weights[positive].any() else -1.0) * self._problem._fit_intercept
            yield from [Fit(sp.csr_array((1, self.X.shape[1])), side, None)] * len(Cs)
            return
        problem = self._problem._relabelled(positive, weights)
        for result in along(problem, "C", Cs, quietly(request)):
            intercept = result.intercept
            if problem._fit_intercept and problem._loss == "hinge":
                intercept = _middle_intercept(self.X @ result.coef, positive, weights)
            yield Fit(sp.csr_array(result.coef[None]), intercept, _outline(result))

    def caveat(
        self,
        fits: list[Fit],
        weights: Vector,
        C: float,
        request: Request,
        names: Sequence[Any],
        remedies: Remedies,
    ) -> str | None:
        """What to warn of, if these fits make up a model that is constant, or is for some class."""
        problem = copy.copy(self._problem)
        problem._set_penalty("C", C)
        solved = {
            names[k]: Solved(
                problem._relabelled(self._labels == k, weights),
                fit.coef.toarray()[0],
                fit.intercept,
                fit.result,
            )
            for k, fit in zip(self._positives, fits, strict=True)
            if fit.result
        }
        if not solved or not all(fit.result.converged for fit in solved.values()):
            return None
        return caveat_of(solved, request, remedies)

    def grid(self, weights: Vector, count: int) -> Vector:
        """Values of C from about where the first feature enters to where errors are dear."""
        factors = self._problem._factors
        # A feature with a factor costs as much as one that is that many times smaller.
        units = 1.0 if factors is None else np.divide(1, factors, 0 * factors, where=factors > 0)
        pull = 0.0
        for k in self._positives:
            sides = [weights * (self._labels == k), weights * (self._labels != k)]
            if (lighter := min(side.sum() for side in sides)) > 0:
                shares = sides[0] / sides[0].sum() - sides[1] / sides[1].sum()
                if not self._problem._fit_intercept:
                    shares = (sides[0] - sides[1]) / lighter
                pull = max(pull, lighter * abs(units * transposed_times(self.X, shares)[0]).max())
        ranges = units * column_ranges(self.X, weights > 0)
        if pull == 0 or not ranges.any():
            return np.geomspace(1e-2, 1e2, count)
        # Below 1 / pull no feature is used, or under half that with squares. At the top, a typical
        # one is worth a small margin.
        low = (2 if self._problem._loss == "hinge" else 1) / pull
        high = max(100 * low, 30 / np.median(ranges[ranges > 0]))
        return np.geomspace(low, high, count) if count > 1 else np.sqrt([low * high])


def balanced(labels: Indices, weights: Vector) -> Vector:
    """What multiplies each class's weights, so that all have the same total."""
    totals = np.bincount(labels, weights)
    return np.asarray(totals.mean() / np.where(totals > 0, totals, 1))


def _outline(result: SVMResult) -> SVMResult:
    """Without its long vectors."""
    return replace(result, x=None, dual=None, coef=np.empty(0))


def _middle_intercept(scores: Vector, positive: NDArray[np.bool_], weights: Vector) -> float:
    """The best intercepts can form an interval. Its middle does not depend on the solver's path."""
    kinks = np.where(positive, 1, -1) - scores
    order = kinks.argsort()
    slopes = weights[order].cumsum() - weights[positive].sum()
    flat = 1e-12 * min(weights[positive].sum(), weights[~positive].sum())
    return float(kinks[order[[np.argmax(slopes >= -flat), np.argmax(slopes > flat)]]].mean())
