"""What solving `Composite` returns."""

from dataclasses import dataclass

from corewolfe._base.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompositeResult(Result):
    """The result of a `Composite`. The coreset is the nonzeros of `x`."""

    _kind = "composite"
