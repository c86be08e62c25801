"""One problem at a series of values of a parameter."""

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from corewolfe._base.problem import Problem, Request, ResultT


def along(
    problem: Problem[ResultT],
    name: str,
    values: Iterable[float],
    solve: Callable[[Problem[ResultT], Any], ResultT],
    start: Any = None,
) -> Iterator[ResultT]:
    """`solve` gets each problem and its warm start. Every value is checked before any is solved."""
    variants = []
    for value in values:
        variants.append(variant := copy.copy(problem))
        variant._set_penalty(name, float(value))
        variant._place_on_path = f"{name}={value:g}"
    recent: list[ResultT] = []
    for variant in variants:
        variant._is_provisional = variant is not variants[-1]
        result = solve(variant, variant._start_on_path(name, recent) if recent else start)
        recent = [*recent[-1:], result]
        yield result


def quietly(request: Request) -> Callable[[Problem[Any], Any], Any]:
    """A `solve` for `along` that leaves the warnings to its caller."""
    return lambda problem, start: problem._solve(request._replace(warm_start=start))
