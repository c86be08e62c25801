"""The options and the reporting that every solving command shares."""

import json
import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from corewolfe._api.solve import solve
from corewolfe._base.archive import JSON_KEY, as_base64, write_archive
from corewolfe._base.methods import Corrective, FrankWolfe, Method, Smoothing
from corewolfe._base.problem import Problem, ResultT
from corewolfe._base.result import Progress, Result, relative_gap
from corewolfe._data.arrays import Indices
from corewolfe._data.atomic import replacing
from corewolfe.cli._files import ending, is_table, write_table, write_text
from corewolfe.cli._output import say

_METHODS: dict[str, Method] = {
    "corrective": Corrective(),
    "frank-wolfe": FrankWolfe(),
    "smoothing": Smoothing(),
}


@dataclass
class Answer:
    """What a command has to say beyond the fields of every result."""

    title: str
    headings: tuple[str, ...]
    #: The answer by name, which JSON holds under `title`.
    rows: Sequence[tuple[Any, Any]]
    lines: list[str]
    fields: dict[str, Any] = field(default_factory=dict)
    #: The names of whatever the coreset indexes.
    names: Any = None
    notes: dict[str, Any] = field(default_factory=dict)
    #: The rows under `headings`, if they are not `rows`.
    table: Sequence[Sequence[Any]] = ()
    #: If rows were dropped, the places in the file of those that the coreset indexes.
    kept: Indices | None = None
    #: What to save, and what to draw, if not the result itself.
    saved: Result | None = None
    curves: Mapping[str, Result] | None = None
    #: Whether its JSON file carries the saved result too, so that `load` and `predict` read it.
    loads: bool = True


def add_solver_arguments(
    parser: ArgumentParser, output: str = "save the result, or the answer as .csv, .tsv or .json"
) -> None:
    group = parser.add_argument_group("solver")
    group.add_argument("--method", type=_method_name, choices=_METHODS, default="corrective")
    group.add_argument("--tol", type=float, help="the relative gap to reach")
    group.add_argument("--time-limit", type=float, metavar="SECONDS")
    group.add_argument("--threads", type=int, metavar="N", help="default: the available cores")
    group = parser.add_argument_group("output")
    group.add_argument("--output", metavar="FILE", help=output)
    group.add_argument("--coreset", metavar="FILE", help="write the coreset as CSV")
    group.add_argument("--plot", metavar="FILE", help="draw the convergence as .png, .svg or .pdf")
    group.add_argument("--json", action="store_true", help="print one JSON object")


def _method_name(text: str) -> str:
    """Accept any spelling of a method's name, such as FrankWolfe."""
    letters = "".join(filter(str.isalpha, text.lower()))
    return next((name for name in _METHODS if name.replace("-", "") == letters), text)


def run_solver(
    problem: Problem[ResultT],
    arguments: Namespace,
    start: ResultT | None = None,
    default_tol: float = 1e-6,
) -> ResultT:
    settings = {name: getattr(arguments, name) for name in ("tol", "time_limit", "threads")}
    settings["warm_start"] = start
    if not sys.stderr.isatty():
        return solve(problem, _METHODS[arguments.method], **settings)
    from tqdm import tqdm

    def digits(gap: float) -> float:
        return -math.log10(min(max(gap, 1e-16), 1)) if gap == gap else 0

    # The bar counts the digits of the gap that are closed.
    goal = max(digits(default_tol if arguments.tol is None else arguments.tol), 1)
    with tqdm(
        total=goal, leave=False, bar_format="{percentage:3.0f}%|{bar}| {elapsed} {desc}"
    ) as bar:

        def advance(progress: Progress) -> None:
            gap = relative_gap(progress.objective, progress.bound)
            bar.set_description_str(f"gap {gap:.1e}", refresh=False)
            bar.update(min(digits(gap), goal) - bar.n)

        return solve(problem, _METHODS[arguments.method], callback=advance, **settings)


def report(result: Result, answer: Answer, arguments: Namespace) -> int:
    """Write the files, print the answer, and return the exit status."""
    names = None if answer.names is None else [answer.names[i] for i in result.coreset.tolist()]
    coreset = (result.coreset if answer.kept is None else answer.kept[result.coreset]).tolist()

    def as_json(**more: str) -> str:
        common = "status", "objective", "bound", "gap", "iterations", "seconds"
        record = {name: getattr(result, name) for name in common}
        # JSON has no infinity.
        record |= {name: None for name in common[1:] if not math.isfinite(record[name])}
        record |= {"coreset": coreset} | ({"coreset_names": names} if names else {})
        return json.dumps(record | {answer.title: as_object(answer.rows)} | answer.fields | more)

    if is_table(arguments.output):
        write_table(arguments.output, answer.headings, answer.table or answer.rows)
    elif ending(arguments.output) == ".json":
        saved = (answer.saved or result)._archived(answer.notes) if answer.loads else None
        write_text(
            arguments.output, as_json(**{JSON_KEY: as_base64(saved)} if saved else {}) + "\n"
        )
    elif arguments.output:
        write_archive((answer.saved or result)._archived(answer.notes), arguments.output)
    if arguments.coreset:
        columns = {"index": coreset} | ({"name": names} if names else {})
        write_table(arguments.coreset, list(columns), zip(*columns.values(), strict=True))
    if arguments.plot:
        _draw(answer.curves or result, arguments.plot)
    if arguments.json:
        print(as_json())
    else:
        say(*repr(result).splitlines(), *answer.lines)
    return 0 if result.converged else 1


def as_object(rows: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
    """A name that is repeated gets a number, so that no row is lost."""
    record: dict[str, Any] = {}
    for k, (name, value) in enumerate(rows):
        record[f"{name} ({k + 1})" if str(name) in record else str(name)] = value
    return record


def _draw(result: Result | Mapping[str, Result], file: str) -> None:
    from matplotlib.figure import Figure

    from corewolfe import plot

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    plot.gap(result, ax=figure.add_subplot(121))
    plot.coreset_size(result, ax=figure.add_subplot(122))
    with replacing(file) as stream:
        figure.savefig(stream, format=ending(file)[1:])
