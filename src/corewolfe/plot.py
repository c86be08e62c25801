"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes.

Lines differ in style as well as colour, so that they can be told apart in grey.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from corewolfe._api.guarantee import Guarantee
from corewolfe._base.result import Result
from corewolfe._cut import CutResult, MultiwayCut
from corewolfe._data.arrays import refuse_dask
from corewolfe._data.extras import needing
from corewolfe._median import GeometricMedian, MedianResult
from corewolfe._quantile import QuantileRegression, QuantileResult, infer
from corewolfe._quantile.several import at_quantile_of
from corewolfe._svm import L1SVM, SVMResult

with needing("plot"):
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.ticker import MaxNLocator

__all__ = ["active", "coefficient", "coreset", "coreset_size", "gap", "quantiles", "regions"]

#: One result, several, or several by the names to show.
_Results: TypeAlias = Result | Sequence[Result] | Mapping[str, Result]
_Against: TypeAlias = Literal["iterations", "time"]

_STYLES = (
    ("-", "#08306b"),
    ("--", "#e6550d"),
    ("-.", "#8fd18a"),
    ((0, (5, 1, 1, 1, 1, 1)), "#756bb1"),
)
_MOST_MARKED_STEPS = 40
_MOST_POINTS_DRAWN = 20_000


def gap(
    results: _Results,
    ax: Axes | None = None,
    *,
    against: _Against = "iterations",
    guarantee: Guarantee | None = None,
) -> Axes:
    """Draw the gap after each step, and the a priori bound of `guarantee` if it is given."""
    ax = _axes(ax)
    for result, steps, style in _curves(results, against):
        # A gap of zero is drawn at the rounding level, where a logarithmic axis can show it.
        floor = np.finfo(float).eps * (abs(result.objective) or 1)
        ax.plot(steps, np.maximum(result.history.gap, floor), **style)
    if guarantee is not None:
        longest, steps, _ = max(_curves(results, against), key=lambda curve: curve[0].iterations)
        bounds = [guarantee.suboptimality(k + 1) for k in range(longest.iterations)]
        ax.plot(steps, bounds, ":", color="black", label="guarantee")
    ax.set_yscale("log")
    return _finish(ax, against, "gap")


def coreset_size(
    results: _Results, ax: Axes | None = None, *, against: _Against = "iterations"
) -> Axes:
    """Draw the size of the coreset after each step."""
    return _counts(results, _axes(ax), against, "coreset_size", "coreset size")


def active(results: _Results, ax: Axes | None = None, *, against: _Against = "iterations") -> Axes:
    """Draw how many pieces of the objective each step worked with."""
    return _counts(results, _axes(ax), against, "active", "active pieces")


def coreset(
    problem: L1SVM | GeometricMedian,
    result: Result,
    ax: Axes | None = None,
    *,
    features: tuple[int, int] | None = None,
) -> Axes:
    """Draw the data of an SVM or a median on two features, with the coreset marked.

    By default they are the first two, or for an SVM the two of largest weight. An SVM's boundary
    and margins are drawn where the other features are at their means over the coreset.
    """
    if isinstance(problem, L1SVM) and isinstance(result, SVMResult):
        data, order = problem._X, np.argsort(-abs(result.coef), kind="stable")
    elif isinstance(problem, GeometricMedian) and isinstance(result, MedianResult):
        data, order = problem._points, np.arange(len(result.median))
    else:
        raise TypeError("coreset draws an L1SVM or a GeometricMedian, with a result of its own")
    refuse_dask(data, "data")
    pair = sorted(order[:2].tolist()) if features is None else list(features)
    if len(set(pair)) != 2 or not all(0 <= j < data.shape[1] for j in pair):
        raise ValueError(
            f"features must be two different columns of the {data.shape[1]}, got {pair}"
        )
    points = data[:, pair].toarray() if sp.issparse(data) else data[:, pair]
    shown = np.zeros(len(points), bool)
    shown[:: 1 + len(points) // _MOST_POINTS_DRAWN] = shown[result.coreset] = True

    ax = _axes(ax)
    if isinstance(problem, L1SVM) and isinstance(result, SVMResult):
        for sign, label, marker, colour in zip(
            (-1, 1), result.classes, "o^", ("#9ecae1", "#a63603"), strict=True
        ):
            _scatter(
                ax,
                points[shown & (problem._signs == sign)],
                s=14,
                marker=marker,
                color=colour,
                label=_literal(f"class {label}"),
            )
        _draw_boundary(ax, result, pair, points, data)
    elif isinstance(result, MedianResult):
        _scatter(ax, points[shown], s=10, color="0.65", label="points")
        _scatter(
            ax,
            result.median[None, pair],
            s=160,
            marker="*",
            color="#a63603",
            label="median",
            zorder=3,
        )
    _scatter(
        ax, points[result.coreset], s=90, facecolors="none", edgecolors="black", label="coreset"
    )
    ax.set(xlabel=f"feature {pair[0]}", ylabel=f"feature {pair[1]}")
    ax.legend()
    return ax


def quantiles(
    problem: QuantileRegression,
    results: QuantileResult | Sequence[QuantileResult],
    ax: Axes | None = None,
    *,
    feature: int = 0,
) -> Axes:
    """Draw the response against one feature, and each fit with the others at their means."""
    fits = [results] if isinstance(results, Result) else results
    if not isinstance(problem, QuantileRegression) or not all(
        isinstance(f, QuantileResult) for f in fits
    ):
        raise TypeError("quantiles draws a QuantileRegression, with results of its own")
    X = problem._X
    refuse_dask(X, "X")
    if not 0 <= feature < X.shape[1]:
        raise ValueError(f"feature must be one of the {X.shape[1]} columns, got {feature}")
    values = (X[:, [feature]].toarray() if sp.issparse(X) else X[:, [feature]]).ravel()
    ends = np.tile(X.mean(axis=0), (2, 1))
    ends[:, feature] = values.min(), values.max()
    ax = _axes(ax)
    _scatter(
        ax, np.c_[values, problem._y][:: 1 + len(values) // _MOST_POINTS_DRAWN], s=8, color="0.7"
    )
    for fit, (line, colour) in zip(fits, cycle(_STYLES)):
        label = ", ".join(f"{k} {v:g}" for k, v in (fit.parameters or {}).items() if v)
        ax.plot(ends[:, feature], fit.predict(ends), linestyle=line, color=colour, label=label)
    ax.set(xlabel=f"feature {feature}", ylabel="response")
    ax.legend()
    return ax


def coefficient(
    problem: QuantileRegression,
    results: QuantileResult | Sequence[QuantileResult],
    feature: int | str = 0,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    **options: Any,
) -> Axes:
    """Draw a feature's coefficient against the quantile, with its confidence interval at each.

    `results` are the problem's fits at several quantiles, as from `corewolfe.path`. Other keywords,
    such as `method` and `clusters`, go to `corewolfe.infer`.
    """
    fits = [results] if isinstance(results, QuantileResult) else list(results)
    if not fits or np.ndim(feature):
        raise ValueError("coefficient draws one feature, from at least one result")
    found = [infer(at_quantile_of(problem, f), f, features=feature, **options) for f in fits]
    found.sort(key=lambda each: each.quantile)
    quantiles, values = [each.quantile for each in found], [each.coef[0] for each in found]
    low, high = np.concatenate([each.interval(level) for each in found]).T
    ax, label = _axes(ax), f"{100 * level:g}% interval"
    if len(found) > 1:
        ax.fill_between(quantiles, low, high, color="#c6dbef", linewidth=0, label=label)
    else:
        ax.vlines(quantiles, low, high, color="#6baed6", linewidth=3, label=label)
    marker = "o" if len(found) <= _MOST_MARKED_STEPS else None
    ax.plot(quantiles, values, color=_STYLES[0][1], marker=marker, markersize=3, label="estimate")
    if min(ax.get_ylim()) < 0 < max(ax.get_ylim()):
        ax.axhline(0, color="0.4", linestyle=":", linewidth=1)
    name = found[0].feature_names[0]
    name = f"feature {name}" if name.isdecimal() else _literal(name)
    ax.set(xlim=(0, 1), xlabel="quantile", ylabel=f"coefficient of {name}")
    ax.legend()
    return ax


def regions(problem: MultiwayCut, result: CutResult, ax: Axes | None = None) -> Axes:
    """Draw the regions and the scribbles over the image. A volume shows its middle plane."""
    pixels = problem._pixels if isinstance(problem, MultiwayCut) else None
    if pixels is None or np.shape(getattr(result, "labels", ())) != pixels.shape[:-1]:
        raise TypeError("regions draws a problem from MultiwayCut.from_image, with its result")
    plane = len(pixels) // 2 if pixels.ndim == 4 else ...
    scribbled = (problem._seeds >= 0).reshape(result.labels.shape)[plane]
    labels = np.searchsorted(result.classes, result.labels[plane])
    picture = pixels[plane].astype(float)
    picture = picture[..., :3] if picture.shape[-1] in (3, 4) else picture.mean(-1, keepdims=True)
    taking_part = result.labels[plane] > 0
    picture[~taking_part] = picture[taking_part].min() if taking_part.any() else 0
    picture = (picture - picture.min()) / (np.ptp(picture) or 1)
    tint = (np.where(scribbled, 1, 0.35) * taking_part)[..., None]
    picture = (1 - tint) * picture + tint * colormaps["tab10"](labels % 10)[..., :3]
    # White borders keep the regions apart in grey, and where colours repeat.
    for axis in (0, 1):
        picture[np.diff(labels, axis=axis, prepend=labels.take([0], axis)) != 0] = 1
    ax = _axes(ax)
    ax.imshow(picture.clip(0, 1))
    ax.set_axis_off()
    return ax


def _scatter(ax: Axes, points: Any, **style: Any) -> None:
    ax.scatter(points[:, 0], points[:, 1], **style)


def _draw_boundary(ax: Axes, result: SVMResult, pair: list[int], points: Any, data: Any) -> None:
    slope = result.coef[pair]
    if not slope.any():
        return
    rest = np.mean(result.decision_function(data[result.coreset]) - points[result.coreset] @ slope)
    grid = np.meshgrid(ax.get_xlim(), ax.get_ylim())
    scores = slope[0] * grid[0] + slope[1] * grid[1] + rest
    ax.contour(
        *grid, scores, levels=[-1, 0, 1], colors="black", linewidths=1, linestyles=["--", "-", "--"]
    )


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def _literal(name: object) -> str:
    """Matplotlib takes dollars for mathematics, and hides labels that start with "_"."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _curves(results: _Results, against: _Against) -> Iterator[tuple[Result, Any, dict[str, Any]]]:
    if against not in ("iterations", "time"):
        raise ValueError(f"against must be 'iterations' or 'time', got {against!r}")
    if isinstance(results, Result):
        results = {"": results}
    elif not isinstance(results, Mapping):
        results = {f"result {k}": result for k, result in enumerate(results, 1)}
    if not results:
        raise ValueError("there are no results to draw")
    for (name, result), (line, colour) in zip(results.items(), cycle(_STYLES)):
        steps = result.history.seconds if against == "time" else np.arange(1, result.iterations + 1)
        marker = "." if result.iterations <= _MOST_MARKED_STEPS else None
        yield (
            result,
            steps,
            {"label": _literal(name), "linestyle": line, "color": colour, "marker": marker},
        )


def _counts(results: _Results, ax: Axes, against: _Against, column: str, label: str) -> Axes:
    for result, steps, style in _curves(results, against):
        ax.plot(steps, getattr(result.history, column), **style)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return _finish(ax, against, label)


def _finish(ax: Axes, against: _Against, label: str) -> Axes:
    ax.set(xlabel="seconds" if against == "time" else "iteration", ylabel=label)
    if against == "iterations":
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax
