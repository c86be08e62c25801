"""What solving `Composite` returns."""

from dataclasses import dataclass

from corewolfe._base.result import Result
from corewolfe._data.arrays import Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompositeResult(Result):
    """The result of a `Composite`. The coreset is the nonzeros of `x`.

    Attributes
    ----------
    evidence
        For an `Oracle`, a row for each minorant in the mean that `dual` is: its weight, its place
        among those that ``minorants`` returned, and that call's ``eps`` and ``x``. Otherwise None.
    """

    _kind = "composite"

    evidence: Vector | None = None
