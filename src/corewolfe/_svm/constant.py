"""Tells a classifier that is optimal and useless, and finds out which of two causes it has."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping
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

_CONSTANT = "the classifier is constant, and predicts one class for every example; "
# The causes, from the most hopeful.
_SMALL_C = "C is too small for this data, so raise it"
_UNKNOWN = "a larger C may help"
_NO_C = "no C will help, as the features tell too little"


class Remedies(NamedTuple):
    """As the caller would write them. One that is already in use is empty."""

    squared_hinge: str
    balanced: str

    def advice(self, cause: str) -> str:
        if cause == _SMALL_C or not any(self):
            return cause
        link = " to outweigh the larger class, so" if cause == _NO_C else ", and otherwise"
        return f"{cause}{link} use {' or '.join(filter(None, self))}"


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
    first = next(iter(fits.values()))
    if first.problem._loss != "hinge":
        remedies = remedies._replace(squared_hinge="")
    if len(fits) > 1:
        return _caveat_of_classes(fits, request, remedies)
    if not first.predicts_one_class():
        return None
    if math.isclose(*first.problem._class_weights()):
        remedies = remedies._replace(balanced="")
    return _CONSTANT + remedies.advice(_cause(first, Solved.predicts_one_class, request))


def _caveat_of_classes(
    fits: Mapping[Any, Solved], request: Request, remedies: Remedies
) -> str | None:
    each = list(fits.values())
    flat = {k for k, fit in enumerate(each) if fit.has_one_score()}
    coef, intercepts = np.array([f.coef for f in each]), np.array([f.intercept for f in each])
    # A constant score may yet win wherever the others are low.
    winners = _predicted(each[0].problem, coef, intercepts, flat)
    losers = [(k, *item) for k, item in enumerate(fits.items()) if k not in winners]
    names: dict[str, list[str]] = {}
    for k, name, fit in losers:
        if k in flat:
            names.setdefault(_cause(fit, Solved.has_one_score, request), []).append(repr(name))
    if names:
        parts = (
            f"for class{'es' * (len(some) > 1)} {listing(some)}: {remedies.advice(cause)}"
            for cause, some in names.items()
        )
        return (
            f"the score is constant for {sum(map(len, names.values()))} of the {len(fits)} "
            f"classes, which are never predicted; {'; '.join(parts)}"
        )
    if len(winners) > 1:
        return None
    causes = (_cause(fit, Solved.predicts_one_class, request) for *_, fit in losers)
    return _CONSTANT + remedies.advice(min(causes, key=[_SMALL_C, _UNKNOWN, _NO_C].index))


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


def _predicted(
    problem: L1SVM, coef: Vector, intercept: Any, sought: Collection[int] = ()
) -> set[int]:
    """The numbers of some predicted classes: at least two, and those sought, if they are."""
    search = partial(_predicted_in_block, coef, intercept, sought)
    return set().union(*problem._each_block(search))


def _predicted_in_block(
    coef: Vector,
    intercept: Any,
    sought: Collection[int],
    first: int,
    X: Matrix,
    signs: Any,
    weights: Any,
) -> set[int]:
    numbers = np.arange(max(2, np.size(intercept)))
    for step in 1 + X.shape[0] // _SAMPLED_ROWS, 1:
        labels = labels_of(linear_scores(coef, intercept, X[::step] if step > 1 else X), numbers)
        counted = labels if weights is None else labels[np.asarray(weights)[::step] > 0]
        found = set(np.unique(counted).tolist())
        if len(found) > 1 and found.issuperset(sought):
            break
    return found
