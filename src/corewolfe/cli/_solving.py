"""The options and the reporting that every solving command shares."""

import json
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from corewolfe._methods import Corrective, FrankWolfe, Method, Smoothing
from corewolfe._problem import Problem, ResultT
from corewolfe._result import Result
from corewolfe._solve import solve
from corewolfe.cli._output import complain, say

_METHODS: dict[str, Method] = {
    "corrective": Corrective(),
    "frank-wolfe": FrankWolfe(),
    "smoothing": Smoothing(),
}


@dataclass
class Answer:
    """What a command has to say beyond the fields of every result."""

    lines: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)


def add_solver_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("solver")
    group.add_argument("--method", type=_method_name, choices=_METHODS, default="corrective")
    group.add_argument("--tol", type=float, help="the relative gap to reach")
    group.add_argument("--time-limit", type=float, metavar="SECONDS")
    group.add_argument("--threads", type=int, metavar="N", help="default: the available cores")
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")


def _method_name(text: str) -> str:
    """Accept any spelling of a method's name, such as FrankWolfe."""
    letters = "".join(filter(str.isalpha, text.lower()))
    return next((name for name in _METHODS if name.replace("-", "") == letters), text)


@contextmanager
def blaming(file: object) -> Iterator[None]:
    """Put the file's name before an error about its contents."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file}: {error}") from None


def run_solver(problem: Problem[ResultT], arguments: Namespace) -> ResultT:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = solve(
            problem,
            _METHODS[arguments.method],
            tol=arguments.tol,
            time_limit=arguments.time_limit,
            threads=arguments.threads,
        )
    for warning in caught:
        complain(f"warning: {warning.message}")
    return result


def report(result: Result, answer: Answer, arguments: Namespace) -> int:
    """Print the answer, and return the exit status."""
    if arguments.json:
        common = ("status", "objective", "bound", "gap", "iterations", "seconds")
        record = {name: getattr(result, name) for name in common}
        print(json.dumps(record | {"coreset": result.coreset.tolist()} | answer.fields))
    else:
        say(*repr(result).splitlines(), *answer.lines)
    return 0 if result.converged else 1
