"""Prints corewolfe beside its peers, from one run: ``python -m benchmarks.compare [TABLE ...]``."""

import argparse
import io
import pkgutil
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path

from . import chart
from .timing import default_threads

TABLES = {
    "squared": "svm.squared:against_linear_svc",
    "held-out": "svm.squared:held_out",
    "logistic": "svm.squared:against_logistic",
    "svm": "svm.compare:against_peers",
    "svm-text": "svm.compare:text",
    "svm-scaling": "svm.compare:scaling",
    "svm-path": "svm.compare:paths",
    "svm-cv": "svm.compare:cross_validation",
    "reader": "svm.compare:reader",
    "files": "files:tables",
    "quantile": "quantile.compare:against_peers",
    "errors": "quantile.inference:against_quantreg",
    "coverage": "quantile.inference:coverage",
    "quantile-scaling": "quantile.compare:scaling",
    "effects": "piecewise.compare:against_peers",
    "effects-growth": "piecewise.compare:growth",
    "effects-filled": "piecewise.compare:filled_in",
    "controls": "piecewise.compare:controls",
    "engines": "piecewise.sweep:sweep",
    "median": "median.compare:median",
    "median-pixels": "median.compare:pixels",
    "median-vectors": "median.compare:vectors",
    "balance": "balance.compare:balance",
    "own": "composite.compare:against_peers",
    "own-memory": "composite.compare:memory",
    "lasso": "composite.smooth:against_lasso",
    "ball": "composite.smooth:balls",
    "cut-two": "cut.grids:against_pymaxflow",
    "cut-large": "cut.grids:large",
    "cut-pixels": "cut.grids:growth",
    "cut": "cut.compare:against_gco",
    "cut-growth": "cut.compare:growth",
    "dask": "out_of_memory:out_of_memory",
    "pca": "pca.compare:against_peers",
    "pca-genes": "pca.compare:genes",
    "pca-components": "pca.compare:components",
    "completion": "completion.compare:against_svd",
    "completion-scs": "completion.compare:against_scs",
    "completion-large": "completion.compare:large",
}
#: The seconds that a peer gets for each call, where that is not 12.
LIMITS = {"svm": 2, "effects": 3, "effects-filled": 18, "balance": 8, "cut": 10, "cut-large": 60}


class _Copied(io.StringIO):
    def write(self, text: str) -> int:
        print(text, end="", file=sys.__stdout__, flush=True)
        return super().write(text)


def _run(name: str, limit: float | None, only: str) -> str:
    """Print a table, and return it."""
    from threadpoolctl import threadpool_limits

    run = pkgutil.resolve_name(f"{__package__}.{TABLES[name]}")
    with redirect_stdout(_Copied()) as text, threadpool_limits(1), default_threads(1):
        try:
            run(argparse.Namespace(limit=limit or LIMITS.get(name, 12), only=only))
        except NotImplementedError as reason:
            print(f"the rest of {name} is skipped: {reason}")
    return text.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of: {', '.join(TABLES)}")
    parser.add_argument("--limit", type=float, help="seconds for each call of a peer")
    parser.add_argument("--only", default="", help="run the cases whose names match this pattern")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="keep the tables here, and chart all that it holds",
    )
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table is called {unknown.pop()}")
    if options.output:
        options.output.mkdir(parents=True, exist_ok=True)
    warnings.filterwarnings("ignore", module="sklearn")
    warnings.filterwarnings("ignore", ".* is constant")
    for name in options.tables or TABLES:
        text = _run(name, options.limit, options.only)
        if options.output:
            (options.output / f"{name}.md").write_text(text)
    if options.output:
        chart.draw(options.output)


if __name__ == "__main__":
    main()
