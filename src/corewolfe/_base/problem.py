"""What `solve` and `verify` need from a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Self, TypeVar

from corewolfe._base.methods import Method
from corewolfe._base.result import History, Result, Status
from corewolfe._data.frames import Names

ResultT = TypeVar("ResultT", bound=Result)


class Request(NamedTuple):
    """The arguments of `solve`, in the form that the core reads."""

    method: Method
    method_name: str
    tol: float | None = None
    max_iter: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    warm_start: Any = None
    callback: Callable[..., bool] | None = None


class Constants(NamedTuple):
    """What the paper's theorem needs to know of a problem."""

    lipschitz: float
    curvature: float
    coreset_after: Callable[[int], int]


class Problem(ABC, Generic[ResultT]):
    """A problem views the caller's arrays, which must not change while it is in use."""

    _result_type: type[ResultT]
    _compiled: Any
    #: Set on the copies that `path` solves, for their warnings.
    _place_on_path = ""
    #: Whether a later solve, or the caller, judges how useful the answer is.
    _is_provisional = False
    _feature_names: Names | None = None

    @abstractmethod
    def _compile(self) -> None:
        """Set `_compiled` to the core's checked problem."""

    @abstractmethod
    def _verify(self, result: ResultT) -> bool:
        """Raise VerificationError unless the certificate holds.

        Return whether it shows the optimum to be zero, up to the rounding at the solution.
        """

    @abstractmethod
    def _constants(self) -> Constants: ...

    def _parameters(self) -> dict[str, float]:
        """The numbers that define the problem, besides its data."""
        return {}

    def _set_penalty(self, name: str, value: float) -> None:
        """For `path`, which calls it on a copy."""
        raise ValueError(f"{type(self).__name__} has no parameter {name}")

    def _start_on_path(self, name: str, earlier: list[ResultT]) -> ResultT:
        """Where `path` starts this copy, given the results for the earlier values of `name`."""
        return earlier[-1]

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Complete the core's fields to those of the result."""
        return fields

    def _caveat(self, result: ResultT, request: Request) -> str | None:
        """What `solve` should warn of, in a result that converged."""
        return result._caveat()

    def _solve(self, request: Request) -> ResultT:
        fields = self._compiled.solve(request)
        del fields["radius"]
        if not fields["history"]["passes"].any():
            fields["history"].update(ever_active=None, passes=None)
        fields.update(status=Status(fields["status"]), history=History(**fields["history"]))
        fields.update(parameters=self._parameters(), feature_names=self._feature_names)
        return self._result_of(fields)

    def _result_of(self, fields: dict[str, Any]) -> ResultT:
        return self._result_type(**self._shape(fields))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._compile()


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a problem such as L1SVM, got {type(problem).__name__}")
