"""What a solve returns."""

from __future__ import annotations

import math
import os
from dataclasses import MISSING, dataclass, fields, replace
from enum import StrEnum
from typing import Any, ClassVar, Self

import numpy as np
import scipy.sparse as sp

from corewolfe._base.archive import Archive, write_archive
from corewolfe._data.arrays import Indices, Vector
from corewolfe._data.frames import Names, are_made_up, listing
from corewolfe._data.numpy_files import check_shape

_PARAMETER = "parameters."


class ConvergenceWarning(UserWarning):
    """A solve ended short of its tolerance, or found no optimum. Its bound is valid."""


class Status(StrEnum):
    """Why a solve ended. The bound is valid in every case."""

    converged = "converged"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    stalled = "stalled"
    stopped = "stopped"
    #: No point meets the constraints. The objective and the bound are both infinite.
    infeasible = "infeasible"
    #: The objective falls without end. It and the bound are both minus infinity.
    unbounded = "unbounded"


#: The statuses that prove that there is no optimum.
NO_OPTIMUM = (Status.infeasible, Status.unbounded)


def relative_gap(objective: float, bound: float) -> float:
    size = max(abs(objective), abs(bound))
    if objective == bound:
        return 0.0
    return abs(objective - bound) / size if size < np.inf else np.inf


def largest_by_name(values: Vector, names: Names | None) -> str:
    """The end of a line of a summary: the names of the nonzero values, largest first."""
    if names is None or are_made_up(names) or not values.any():
        return ""
    order = np.argsort(-abs(values), kind="stable")[: np.count_nonzero(values)]
    return f": {listing(names[order])}"


@dataclass(frozen=True)
class Progress:
    """The state after one step, as a callback sees it. The fields are those of `History`."""

    iteration: int
    objective: float
    bound: float
    coreset_size: int
    active: int
    seconds: float
    ever_active: int = 0
    passes: int = 0

    @property
    def gap(self) -> float:
        return abs(self.objective - self.bound)


@dataclass(frozen=True, eq=False)
class History:
    """Arrays whose entry ``k`` follows step ``k + 1``.

    Attributes
    ----------
    objective, bound
        The best of each so far.
    coreset_size
        The size of the coreset of that step's iterate.
    active
        How many pieces of the objective the step worked with.
    seconds
        The time since the solve began.
    ever_active, passes
        For `FrankWolfe` on the SVM, how many features have been active so far, which is the
        paper's ``d*``, and how many passes over all the examples it has made. Otherwise None.
    """

    objective: Vector
    bound: Vector
    coreset_size: Indices
    active: Indices
    seconds: Vector
    ever_active: Indices | None = None
    passes: Indices | None = None

    @property
    def gap(self) -> Vector:
        return abs(self.objective - self.bound)

    def __len__(self) -> int:
        return len(self.objective)

    def __repr__(self) -> str:
        names = (f.name for f in fields(self) if getattr(self, f.name) is not None)
        return f"History({len(self)} steps of {', '.join(names)})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A solution with its certificate: the optimum lies between `bound` and `objective`.

    Attributes
    ----------
    x, dual
        The feasible point and the dual vector from which `verify` recomputes both numbers.
    objective, bound
        The value reached, and a proven limit on any other.
    coreset
        Sorted indices of the items of the data that determine the solution.
    seconds, status, history
        How long the solve took, why it ended, and what each step reached.
    tol, parameters
        The relative gap that was asked for, and the problem's parameters by name, such as ``C``.
        Both are None in a result of the first release.
    stall_cause
        After a stall, what was in the way, if that is known. If there is no optimum, why not.
    feature_names
        The names of the data's columns, if it was a table that has them.
    """

    #: The name of the problem.
    _kind: ClassVar[str]
    _maximises: ClassVar[bool] = False
    #: Whether its problem can be infeasible or unbounded, which its verifier then checks.
    _may_lack_optimum: ClassVar[bool] = False
    #: Dense fields that a file may hold sparse, because there can be very many features.
    _by_feature: ClassVar[tuple[str, ...]] = ()

    x: Any
    dual: Any
    objective: float
    bound: float
    coreset: Indices
    seconds: float
    status: Status
    history: History
    tol: float | None = None
    parameters: dict[str, float] | None = None
    stall_cause: str = ""
    feature_names: Names | None = None

    @property
    def gap(self) -> float:
        """The distance between `objective` and `bound`."""
        return 0.0 if self.objective == self.bound else abs(self.objective - self.bound)

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def converged(self) -> bool:
        return self.status == Status.converged

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the result for `corewolfe.load`. The file is replaced atomically."""
        write_archive(self._archived({}), file)

    def _entries(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _archived(self, notes: dict[str, Any]) -> Archive:
        entries = self._entries()
        entries["status"] = str(self.status)
        entries |= {f"history.{name}": v for name, v in vars(entries.pop("history")).items()}
        entries |= {_PARAMETER + name: v for name, v in (entries.pop("parameters") or {}).items()}
        present = {name: value for name, value in entries.items() if value is not None}
        # Earlier releases could not expand new rows for such a model.
        return Archive(
            self._kind, present, notes, 3 if "categories" in notes else self._format_version()
        )

    def _format_version(self) -> int:
        """The oldest that can hold the result, so that earlier releases open what they can."""
        return 3 if self.status in NO_OPTIMUM else 2

    @classmethod
    def _from_entries(cls, entries: dict[str, Any]) -> Self:
        columns = {f.name: f"history.{f.name}" for f in fields(History)}
        kept = (
            f.name for f in fields(History) if f.default is MISSING or columns[f.name] in entries
        )
        history = History(**{name: entries[columns[name]] for name in kept})
        entries = entries | {"history": history, "status": Status(entries["status"])}
        for name in cls._by_feature:
            if sp.issparse(entries[name]):
                check_shape(entries[name].shape)
                entries[name] = entries[name].toarray()
        if "tol" in entries:
            entries["parameters"] = {
                name.removeprefix(_PARAMETER): value
                for name, value in entries.items()
                if name.startswith(_PARAMETER)
            }
        # A field with a default came after the first version of the format.
        names = [f.name for f in fields(cls) if f.default is MISSING or f.name in entries]
        return cls(**{name: entries[name] for name in names})

    @classmethod
    def _summed(cls, parts: list[Self], *stacked: str) -> Self:
        """One result of independent fits. These fields, the coefficients first, get a row each."""
        sums = {
            name: math.fsum(getattr(part, name) for part in parts)
            for name in ("objective", "bound", "seconds")
        }
        stacks = {name: np.array([getattr(part, name) for part in parts]) for name in stacked}
        coreset = np.unique(np.concatenate([part.coreset for part in parts]))
        last = {"coreset_size": len(coreset), "active": np.count_nonzero(stacks[stacked[0]])}
        history = History(**{name: np.array([value]) for name, value in (last | sums).items()})
        changes: dict[str, Any] = sums | stacks | {"coreset": coreset, "history": history}
        return replace(min(parts, key=lambda part: part.converged), **changes)

    def _summary(self) -> dict[str, str]:
        if self.status in NO_OPTIMUM:
            return {"cause": self.stall_cause}
        return {
            "objective": f"{self.objective:.10g}",
            "bound": f"{self.bound:.10g}",
            "gap": f"{self.gap:.2g}",
            "coreset": str(len(self.coreset)),
        }

    def _summary_of_fits(self, coef: Vector, fitted: str) -> dict[str, str]:
        """For a result that may be `_summed`, with a row of `coef` for each of what was fitted."""
        summary = Result._summary(self)
        if coef.ndim == 2:
            summary["objective"] += f", the total of {len(coef)} {fitted}"
        return summary

    def _caveat(self) -> str | None:
        """What to warn of once it has converged, if it shows that by itself."""
        return None

    def __repr__(self) -> str:
        steps = f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"
        head = f"{type(self).__name__}: {self.status} after {steps}, {self.seconds:.3g} s"
        return "\n".join([head, *(f"  {k:<10} {v}" for k, v in self._summary().items())])
