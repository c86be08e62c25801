"""The options and the reporting that every solving command shares."""

import json
import math
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from corewolfe._api.solve import solve
from corewolfe._base.methods import Corrective, FrankWolfe, Method, Smoothing
from corewolfe._base.problem import Problem, ResultT
from corewolfe._base.result import Progress, Result, relative_gap
from corewolfe._data.atomic import replacing
from corewolfe.cli._output import say, write_csv
from corewolfe.io._dataset import Reading

_METHODS: dict[str, Method] = {
    "corrective": Corrective(),
    "frank-wolfe": FrankWolfe(),
    "smoothing": Smoothing(),
}
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_INPUTS = (
    *("train", "test", "points", "table", "requirements", "edges", "seeds"),
    *("image", "scribbles", "model", "file"),
)


@dataclass
class Answer:
    """What a command has to say beyond the fields of every result."""

    title: str
    headings: tuple[str, str]
    #: The answer by name, which JSON holds under `title`.
    rows: Sequence[tuple[Any, Any]]
    lines: list[str]
    fields: dict[str, Any] = field(default_factory=dict)
    #: The names of whatever the coreset indexes.
    names: Any = None
    notes: dict[str, Any] = field(default_factory=dict)


def add_reading_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    group.add_argument(
        "--header", choices=("yes", "no"), help="whether tables have one (default: detect)"
    )
    group.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")
    group.add_argument("--zero-based", action="store_true", help="svmlight indices start at 0")


def reading_of(arguments: Namespace) -> Reading:
    header = None if arguments.header is None else arguments.header == "yes"
    return Reading(header, arguments.encoding, arguments.zero_based)


def add_solver_arguments(
    parser: ArgumentParser, output: str = "save the result; as a table if FILE ends in .csv"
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


def check_outputs(arguments: Namespace) -> None:
    """Refuse before solving, so that no work is lost and no input is overwritten."""
    given = vars(arguments)
    taken = {Path(given[name]).resolve() for name in _INPUTS if given.get(name)}
    for file in filter(None, map(given.get, ("output", "coreset", "plot"))):
        target = Path(file).resolve()
        if target in taken:
            raise ValueError(f"{file}: it is also an input or another output of this command")
        if target.is_dir() or not os.access(target if target.exists() else target.parent, os.W_OK):
            raise ValueError(f"{file}: it cannot be written; is its folder there?")
        taken.add(target)
    if given.get("plot"):
        if Path(arguments.plot).suffix.lower() not in _PLOT_FORMATS:
            raise ValueError(
                f"{arguments.plot}: a plot's name must end in {', '.join(_PLOT_FORMATS)}"
            )
        import corewolfe.plot  # noqa: F401 (to report a missing extra now)


def run_solver(
    problem: Problem[ResultT], arguments: Namespace, default_tol: float = 1e-6
) -> ResultT:
    settings = {name: getattr(arguments, name) for name in ("tol", "time_limit", "threads")}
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
    coreset = result.coreset.tolist()
    names = None if answer.names is None else [answer.names[i] for i in coreset]
    if arguments.output and arguments.output.lower().endswith(".csv"):
        write_csv(arguments.output, answer.headings, answer.rows)
    elif arguments.output:
        result._save(arguments.output, answer.notes)
    if arguments.coreset:
        columns = {"index": coreset} | ({"name": names} if names else {})
        write_csv(arguments.coreset, list(columns), zip(*columns.values(), strict=True))
    if arguments.plot:
        _draw(result, arguments.plot)
    if arguments.json:
        record = {
            name: getattr(result, name)
            for name in ("status", "objective", "bound", "gap", "iterations", "seconds")
        }
        record |= {"coreset": coreset} | ({"coreset_names": names} if names else {})
        print(json.dumps(record | {answer.title: _as_object(answer.rows)} | answer.fields))
    else:
        say(*repr(result).splitlines(), *answer.lines)
    return 0 if result.converged else 1


def _as_object(rows: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
    """A name that is repeated gets a number, so that no row is lost."""
    record: dict[str, Any] = {}
    for k, (name, value) in enumerate(rows):
        record[f"{name} ({k + 1})" if str(name) in record else str(name)] = value
    return record


def _draw(result: Result, file: str) -> None:
    from matplotlib.figure import Figure

    from corewolfe import plot

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    plot.gap(result, ax=figure.add_subplot(121))
    plot.coreset_size(result, ax=figure.add_subplot(122))
    with replacing(file) as stream:
        figure.savefig(stream, format=Path(file).suffix[1:].lower())
