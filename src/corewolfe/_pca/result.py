"""What solving `SparsePCA` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from corewolfe._base.result import Result, largest_by_name
from corewolfe._data.arrays import Vector
from corewolfe._pca.factors import Factors

_FACTOR = "factors."
#: Among fewer features, keeping one or all is too ordinary for a warning.
_MANY_FEATURES = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PCAResult(Result):
    """The result of a `SparsePCA`, which maximises: `bound` is above `objective`.

    `x` is the sparse matrix ``U``, and `dual` the sparse matrix ``S - Y``, whose largest eigenvalue
    is at most `bound`. The coreset is the features that ``U`` uses.

    Attributes
    ----------
    component
        The leading eigenvector of ``U``: of unit length, with its largest entry positive.
    variance
        ``component @ S @ component``, which no penalty is taken from.
    rank_one
        Whether ``U`` is that component alone. If so, no unit vector has a penalised variance above
        the component's by more than `gap`.
    factors
        Where `x` or `dual` is held as factors, those. The matrix is then built when it is first
        asked for, and can be very large. `verify` and `save` do not build it.
    hint
        If `rho` keeps one feature or all of them, the range in which to look for a better one.
    """

    _kind = "pca"
    _maximises = True

    component: Vector
    variance: float
    rank_one: bool
    factors: Factors | None = None
    hint: str = ""

    def __post_init__(self) -> None:
        # dataclasses.replace hands back the matrices that it asked for.
        for name in ("x", "dual"):
            if self.factors is not None and self._stored(name) is vars(self.factors).get(name):
                vars(self)[name] = None

    def _stored(self, name: str) -> Any:
        """`x` or `dual`, or None if it is in factors."""
        return vars(self)[name]

    def _entries(self) -> dict[str, Any]:
        entries = dict(vars(self))
        factors = entries.pop("factors", None)
        return entries | {_FACTOR + k: v for k, v in (factors.parts() if factors else {}).items()}

    @classmethod
    def _from_entries(cls, entries: dict[str, Any]) -> Self:
        parts = {k.removeprefix(_FACTOR): v for k, v in entries.items() if k.startswith(_FACTOR)}
        for name, needed in (("x", ["component"]), ("dual", ["vector", "matrix", "rho", "risks"])):
            if parts.keys() >= set(needed):
                entries = {name: None} | entries
        return super()._from_entries(entries | {"factors": Factors(**parts) if parts else None})

    def _caveat(self) -> str | None:
        return self.hint if self.hint and len(self.component) >= _MANY_FEATURES else None

    def _summary(self) -> dict[str, str]:
        names = largest_by_name(self.component, self.feature_names)
        note = "" if self.rank_one else "; the solution is not rank one"
        return (
            super()._summary()
            | {
                "coreset": f"{len(self.coreset)} of {len(self.component)} features",
                "component": f"{np.count_nonzero(self.component)} nonzeros{names}{note}",
                "variance": f"{self.variance:.10g}",
            }
            | ({"hint": self.hint} if self.hint else {})
        )


def _built_on_demand(name: str) -> property:
    def get(result: PCAResult) -> Any:
        stored = result._stored(name)
        return getattr(result.factors, name) if stored is None else stored

    return property(get, lambda result, value: vars(result).update({name: value}))


# Set only now, or the dataclass would take them for the fields' defaults.
for _name in ("x", "dual"):
    setattr(PCAResult, _name, _built_on_demand(_name))
