"""Tells a classifier that is optimal and useless, and finds out which of two causes it has."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Request
from corewolfe._dask.predicting import linear_scores
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.frames import listing
from corewolfe._svm.result import SVMResult, labels_of

#: In the C form. Its module uses this one.
L1SVM: TypeAlias = Any

# Wide data is dear to fit with no penalty, so the penalty is first divided a few times by this.
_LIGHTER, _TIMES = 30.0, 5
_SAMPLED_ROWS = 256

# The causes, from the most hopeful.
_SMALL_C = "C is too small for this data, so raise it"
_UNKNOWN = "raise C, and if that does not help, use {}"
_NO_C = "no C will help, as the features tell too little to outweigh the larger class, so use {}"


class Remedies(NamedTuple):
    """As the caller would write them."""

    squared_hinge: str
    balanced: str


class Solved(NamedTuple):
    """A two-class problem in the C form, and what its result said."""

    problem: L1SVM
    coef: Vector
    intercept: float
    result: SVMResult

    @classmethod
    def of(cls, problem: L1SVM, result: SVMResult) -> Self:
        return cls(problem, result.coef, result.intercept, result)

    def predicts_one_class(self) -> bool:
        """On the problem's examples. The objective, or a sample of them, usually rules that out."""
        if not self.coef.any():
            return True
        # Each example of the other class would lose at least 1. With the hinge, twice the step from
        # the best constant would also gain twice as much, which the gap covers.
        if self.result.objective < self._price_of_lighter_class():
            return False
        if self.beats_constants(self.result.objective + self.result.gap):
            return False
        return len(_predicted(self.problem, self.coef, self.intercept)) == 1

    def has_one_score(self) -> bool:
        """Against the rest, a class needs no positive score to be predicted, but a varying one."""
        return self.predicts_one_class() if self.can_tie() else not self.coef.any()

    def can_tie(self) -> bool:
        """Whether an optimum that predicts one class is no better than a constant score."""
        return bool(self.problem._loss == "hinge" and self.problem._fit_intercept)

    def beats_constants(self, objective: float) -> bool:
        best = 2 * self._price_of_lighter_class()
        return self.can_tie() and objective < (1 - 1e-9) * best

    def _price_of_lighter_class(self) -> float:
        return float(self.problem._parameter * min(self.problem._class_weights()))


def caveat_of(fits: Mapping[Any, Solved], request: Request, remedies: Remedies) -> str | None:
    """For one fit, or for one of each class against the rest, by the classes' names."""
    hinge = next(iter(fits.values())).problem._loss == "hinge"
    remedy = " or ".join(remedies) if hinge else remedies.balanced
    flat: dict[str, list[Any]] = {}
    for name, fit in fits.items():
        if len(fits) > 1 and fit.has_one_score():
            flat.setdefault(_cause(fit, Solved.has_one_score, request), []).append(name)
    if flat:
        parts = (
            f"for class{'es' * (len(names) > 1)} {listing(list(map(repr, names)))}: "
            + cause.format(remedy)
            for cause, names in flat.items()
        )
        return (
            f"the score is constant for {sum(map(len, flat.values()))} of the {len(fits)} classes, "
            f"so the features can never predict them; {'; '.join(parts)}"
        )
    if causes := [
        _cause(fit, Solved.predicts_one_class, request) for fit in _losers(*fits.values())
    ]:
        advice = min(causes, key=[_SMALL_C, _UNKNOWN, _NO_C].index).format(remedy)
        return f"the classifier is constant, and predicts one class for every example; {advice}"
    return None


def _losers(*fits: Solved) -> list[Solved]:
    """If one class is predicted for every example, the fits that are to blame."""
    if len(fits) == 1:
        return [fit for fit in fits if fit.predicts_one_class()]
    coef, intercepts = np.array([f.coef for f in fits]), np.array([f.intercept for f in fits])
    winners = _predicted(fits[0].problem, coef, intercepts)
    return [fit for k, fit in enumerate(fits) if len(winners) == 1 and k not in winners]


def _cause(fit: Solved, is_constant: Callable[[Solved], bool], request: Request) -> str:
    """Solve again with lighter penalties, and last with none, in what is left of the time."""
    limit = np.inf if request.time_limit is None else request.time_limit
    deadline = time.monotonic() + limit - fit.result.seconds
    for problem in _with_lighter_penalties(fit.problem):
        left = max(deadline - time.monotonic(), 0)
        asked = Request(Corrective(), "Corrective", time_limit=left, threads=request.threads)
        probe = Solved.of(problem, problem._solve(asked))
        # With no penalty, a fit that only ties with the constant may be returned in its place.
        ties = probe.can_tie() and not probe.beats_constants(probe.result.objective)
        if not ties and not is_constant(probe):
            return _SMALL_C
        if not probe.result.converged:
            return _UNKNOWN
    return _NO_C


def _with_lighter_penalties(problem: L1SVM) -> Iterator[L1SVM]:
    features = problem._X.shape[1]
    factors = np.ones(features) if problem._factors is None else problem._factors
    for times in range(1, 1 + _TIMES * (features**2 > problem._X.size)):
        yield problem._with_factors(factors / _LIGHTER**times)
    yield problem._with_factors(0 * factors)


def _predicted(problem: L1SVM, coef: Vector, intercept: Any) -> set[int]:
    """The numbers of some classes that are predicted, and of at least two if there are."""
    return set().union(*problem._each_block(partial(_predicted_in_block, coef, intercept)))


def _predicted_in_block(coef: Vector, intercept: Any, first: int, X: Matrix, *_: Any) -> set[int]:
    numbers = np.arange(max(2, np.size(intercept)))
    for rows in X[:: 1 + X.shape[0] // _SAMPLED_ROWS], X:
        found = set(np.unique(labels_of(linear_scores(coef, intercept, rows), numbers)).tolist())
        if len(found) > 1:
            break
    return found
