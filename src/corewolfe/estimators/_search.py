"""What the estimators that cross-validate share."""

import numbers
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from joblib import effective_n_jobs
from sklearn import get_config
from sklearn.base import BaseEstimator, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from corewolfe._data.arrays import Indices, Matrix, Vector, as_integer, as_vector
from corewolfe._data.frames import listing


class Search(BaseEstimator):
    cv: Any
    n_jobs: int | None
    #: The splitter asks for the groups, so the estimator need not.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": False}

    def get_metadata_routing(self) -> MetadataRouter:
        """Tell scikit-learn that `fit` takes what the splitter requests."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        mapping = MethodMapping().add(caller="fit", callee="split")
        return router.add(splitter=self.cv, method_mapping=mapping)

    def _routed(self, groups: Any, params: dict[str, Any]) -> dict[str, Any]:
        """The keywords for the splitter."""
        if params and not get_config()["enable_metadata_routing"]:
            raise TypeError(f"fit takes {listing(list(params))} only with metadata routing enabled")
        routed = process_routing(self, "fit", **params)["splitter"]["split"] if params else {}
        return {"groups": groups, **routed}

    def _folds(self, X: Matrix, y: Any, routed: dict[str, Any]) -> list[tuple[Indices, Indices]]:
        """How often each row is trained on, and the rows that are held out."""
        rows = np.arange(len(y))
        splits = check_cv(self.cv, y, classifier=is_classifier(self)).split(X, y, **routed)
        folds = [(np.bincount(rows[train], minlength=len(y)), rows[test]) for train, test in splits]
        if not folds:
            raise ValueError("cv gave no folds")
        return folds

    def _jobs(self) -> int | None:
        return None if self.n_jobs is None else effective_n_jobs(as_integer(self.n_jobs, "n_jobs"))


def values_of(
    given: Any, name: str, grid: Callable[[int], Vector], zero_allowed: bool = False
) -> Vector:
    """A count of values on the grid, or the caller's own in increasing order."""
    if isinstance(given, numbers.Integral):
        if (count := as_integer(given, name)) >= 1:
            return grid(count)
    elif np.ndim(given) == 1:
        values = np.unique(as_vector(given, name))
        if len(values) and np.sign(values[0]) >= 1 - zero_allowed and np.isfinite(values[-1]):
            return values
    kind = "numbers from 0 up" if zero_allowed else "positive numbers"
    raise ValueError(f"{name} must be a count, or a list of {kind}, got {given!r}")
