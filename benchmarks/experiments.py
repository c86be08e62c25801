"""Reruns the experiments of Ravi, Collins and Singh: ``python -m benchmarks.experiments``."""

import argparse
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import corewolfe as cw

from . import datasets
from .timing import best_time, row, table

SVM_SETTINGS = {"leu": 1, "colon-cancer": 1, "ionosphere_scale": 100, "w8a": 1250}
RADIUS = 0.05
# On w8a this radius takes in most features, so every subproblem is the whole problem.
LIMITS = {"max_iter": 200, "time_limit": 10, "threads": 1}


def _figure(rows: int, columns: int) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.2 * columns, 2.7 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def svm(step: Any) -> Any:
    methods = {kind: cw.FrankWolfe(step, kind, RADIUS) for kind in ("linear", "affine")}
    methods |= {"Smoothing": cw.Smoothing()} if step == "open_loop" else {}
    figure, axes = _figure(3, len(SVM_SETTINGS))
    table(f"SVM, {step}", "method", "steps", "relative gap", "coreset", "largest V", "seconds")
    for (name, R), column in zip(SVM_SETTINGS.items(), axes.T, strict=True):
        problem = cw.L1SVM(*datasets.svm(name), R=R)
        results = {k: cw.solve(problem, method, **LIMITS) for k, method in methods.items()}
        cw.plot.gap(results, column[0]).set_title(f"{name}, R={R}")
        cw.plot.coreset_size(results, column[1])
        cw.plot.active(results, column[2]).set_ylabel("|V|, or features sampled")
        for ax in column[name == "leu" :]:
            ax.get_legend().remove()
        for kind, r in results.items():
            row(
                name,
                kind,
                r.iterations,
                f"{r.gap / r.objective:.0e}",
                len(r.coreset),
                r.history.active.max(),
                f"{r.seconds:.2f}",
            )
    return figure


def step_cost() -> Any:
    figure, axes = _figure(1, len(datasets.STEP_SCALING))
    table("examples", "R", "d*", "ms a step, from 500 to 1,000", "passes", "all steps, in `X @ v`")
    for k, (ax, (name, cases)) in enumerate(zip(axes, datasets.STEP_SCALING.items(), strict=True)):
        costs = []
        for rows, R, informative in cases:
            X, y = datasets.separated(rows, 50, informative)
            call = partial(cw.solve, cw.L1SVM(X, y, R=R), cw.FrankWolfe(), tol=0, threads=1)
            history = min((call().history for _ in range(3)), key=lambda h: h.seconds[-1])
            costs.append(1e3 * np.diff(history.seconds[len(history) // 2 - 1 :]).mean())
            products = history.seconds[-1] / best_time(partial(np.matmul, X, X[0])).seconds
            work = history.ever_active[-1], f"{costs[-1]:.2g}", history.passes[-1]
            row(f"{rows:,}", R, *work, f"{products:.0f}")
        ax.loglog([case[k] for case in cases], costs, "o-")
        ax.set(xlabel=name, ylabel="ms a step", ylim=(0.01, 10))
    return figure


def median() -> Any:
    sizes = 10 ** np.arange(2, 7)
    methods = {
        "FrankWolfe, line search": cw.FrankWolfe("line_search"),
        "Corrective": cw.Corrective(),
    }
    measures = "coreset size", "iterations", "seconds", "seconds per iteration"
    figure, axes = _figure(1, len(measures))
    table("median in 10 dimensions", "n", *measures)
    for (name, method), style in zip(methods.items(), ("o-", "s--"), strict=True):
        found = []
        for n in sizes:
            problem = cw.GeometricMedian(datasets.points(f"normal-{n}x10"))
            timing = best_time(partial(cw.solve, problem, method, threads=1), 1)
            result, seconds = timing.value, timing.seconds
            assert result.converged
            found.append(
                (len(result.coreset), result.iterations, seconds, seconds / result.iterations)
            )
            row(name, n, *(f"{value:.3g}" for value in found[-1]))
        for ax, values in zip(axes, np.transpose(found), strict=True):
            ax.plot(sizes, values, style, label=name)
    for ax, measure in zip(axes, measures, strict=True):
        ax.set(
            xlabel="points",
            ylabel=measure,
            xscale="log",
            yscale="log" if "seconds" in measure else "linear",
        )
    axes[0].set_ylim(0, 20)
    axes[1].set_ylim(bottom=0)
    axes[0].legend()
    return figure


def cut() -> Any:
    graph, seeds, _ = datasets.cut("dblp-1000")
    classes = np.unique(seeds[seeds >= 0])
    figure, axes = _figure(1, 2)
    table("labels of dblp-1000", "labels in use", "node-label pairs", "steps", "seconds")
    results = {}
    for count in (30, 100, 300, len(classes)):
        some = np.where(seeds <= classes[count - 1], seeds, -1)
        results[count] = r = cw.solve(cw.MultiwayCut(graph, some), threads=1)
        row(count, len(r.coreset), r.history.active.max(), r.iterations, f"{r.seconds:.2f}")
    cw.plot.coreset_size({f"{k} labels": r for k, r in results.items()}, axes[0]).set_ylabel(
        "labels in use"
    )
    axes[1].loglog(list(results), [r.seconds for r in results.values()], "o-")
    axes[1].set(xlabel="labels", ylabel="seconds")
    return figure


EXPERIMENTS = {
    "svm": partial(svm, "open_loop"),
    "svm-line-search": partial(svm, "line_search"),
    "step-cost": step_cost,
    "median": median,
    "cut": cut,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=EXPERIMENTS, nargs="+", default=EXPERIMENTS)
    parser.add_argument(
        "--output", type=Path, default=Path("build/figures"), help="for the figures"
    )
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", cw.ConvergenceWarning)
    for name in options.only:
        try:
            EXPERIMENTS[name]().savefig(options.output / f"{name}.png", dpi=80)
        except NotImplementedError as reason:
            print(f"{name} is skipped: {reason}")


if __name__ == "__main__":
    main()
