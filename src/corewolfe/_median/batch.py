"""Many geometric medians at once, such as one for each pixel of a stack of images."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Request
from corewolfe._base.result import ConvergenceWarning
from corewolfe._data.arrays import as_real, as_threads, is_dask, split_mask
from corewolfe._data.containers import as_stored, declared_nodata, is_xarray, refuse_unready
from corewolfe._data.extras import needing
from corewolfe._median.problem import GeometricMedian
from corewolfe._median.weights import weights_for

_READ_IN_PLACE = (np.float64, np.float32, np.int16, np.uint16, np.uint8)
# Other types are converted this many values at a time. A larger problem is solved by itself.
_SLAB_VALUES = 2**20


class Medians(NamedTuple):
    """What `geometric_medians` returns. A problem without points has NaN, and has not converged.

    Attributes
    ----------
    median : array of shape (..., d)
    objective : array of shape (...)
        The weighted mean distance from the median to its points.
    bound : array of shape (...)
        No place has a lower objective than this.
    converged : array of shape (...)
        Whether the objective is within ``tol`` of the bound.
    """

    median: NDArray[np.float64]
    objective: NDArray[np.float64]
    bound: NDArray[np.float64]
    converged: NDArray[np.bool_]


def geometric_medians(
    points: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    tol: float = 1e-6,
    threads: int | None = None,
    nodata: float | None = None,
) -> Medians:
    """The geometric median of each set of points in a stack, each with its own bound.

    Parameters
    ----------
    points : array or Dask array of shape (..., n, d)
        A point with a NaN or a masked coordinate is left out. The array may have any strides, and
        is never copied whole. A Dask array gives lazy results.
    weights : array of shape (..., n), optional
        It is broadcast over the problems. A point whose weight is zero or masked is left out.
        If both are xarrays, it is matched to `points` by dimensions and coordinates.
    tol : float
        The relative gap to reach.
    threads : int, optional
        By default the available cores, or one for each Dask block. Any count gives the same bits.
    nodata : float, optional
        A point with this coordinate is left out too. By default it is an xarray's attribute
        ``nodata``, ``_FillValue`` or ``missing_value``, and NaN turns that off.

    Warns
    -----
    ConvergenceWarning
        If rounding keeps some problem from reaching `tol`.

    Examples
    --------
    >>> import numpy as np, corewolfe as cw
    >>> pixels = [[[1, 1], [2, 2], [9, 9]], [[4, 0], [np.nan, 7], [4, 0]]]
    >>> cw.geometric_medians(pixels).median.tolist()
    [[2.0, 2.0], [4.0, 0.0]]
    """
    tol, threads = as_real(tol, "tol"), as_threads(threads)
    refuse_unready(points, "points")
    gaps = declared_nodata(points) if nodata is None else [as_real(nodata, "nodata")]
    weights = None if weights is None else weights_for(points, weights)
    if is_dask(points) or is_dask(weights):
        return _lazy_medians(points, weights, gaps, tol, threads)
    return _medians(points, weights, nodata=gaps, tol=tol, threads=threads)


def _medians(
    points: Any, weights: Any = None, *, nodata: list[float], tol: float, threads: int | None
) -> Medians:
    values, mask = split_mask(points, "points")
    _check_shapes(values.shape, None if weights is None else weights.shape)
    if weights is not None:
        weights = np.broadcast_to(weights[..., None], values.shape)
    request = Request(Corrective(), "Corrective", tol=tol, threads=threads)
    median, objective, bound = _solve_all(
        [values, mask, weights], as_stored(nodata, values.dtype), request
    )

    converged = np.empty(len(objective), dtype=bool)
    short = 0
    for part in _runs(len(objective), _SLAB_VALUES):
        converged[part] = objective[part] - bound[part] <= tol * bound[part]
        short += int(np.count_nonzero(~converged[part] & (objective[part] >= 0)))
    if short:
        warnings.warn(
            f"{short} of {len(objective)} medians stalled short of tol={tol:g}, with valid bounds; "
            "subtract any huge offset from the points, or raise tol",
            ConvergenceWarning,
            stacklevel=3,
        )
    *batch, _, d = values.shape
    shaped: list[Any] = [flat.reshape(batch) for flat in (objective, bound, converged)]
    return Medians(median.reshape(*batch, d), *shaped)


def _check_shapes(points: tuple[int, ...], weights: tuple[int, ...] | None) -> None:
    if len(points) < 2 or points[-1] == 0:
        raise ValueError(
            f"points must have the shape (..., points, coordinates), but its shape is {points}"
        )
    if weights is None:
        return
    sizes = zip(weights[::-1], points[-2::-1], strict=False)
    broadcasts = len(weights) < len(points) and all(ours in (1, theirs) for ours, theirs in sizes)
    if not broadcasts or weights[-1:] != points[-2:-1]:
        raise ValueError(
            f"weights has the shape {weights}, but points of shape {points} need one weight each: "
            f"{points[:-1]}, or {points[-2:-1]} for the same weights in every problem"
        )


def _runs(count: int, length: int) -> Iterator[slice]:
    return (slice(start, min(count, start + length)) for start in range(0, count, length))


def _solve_all(
    stacks: list[Any], nodata: list[float], request: Request
) -> list[NDArray[np.float64]]:
    """Flat medians, objectives and bounds. The stacks are points, mask and weights."""
    *batch, n, d = stacks[0].shape
    count = math.prod(batch)
    outputs = [np.empty((count, d)), np.empty(count), np.empty(count)]
    in_place = all(stack is None or stack.dtype in (*_READ_IN_PLACE, bool) for stack in stacks)
    large = n * d > _SLAB_VALUES
    length = max(1, count if in_place and not large else _SLAB_VALUES // max(1, n * d))
    for part in _runs(count, length):
        slab = stacks
        if length < count:
            chosen = np.arange(part.start, part.stop) if length > 1 else part.start
            slab = [None if s is None else s[np.unravel_index(chosen, batch)] for s in stacks]
        into = [output[part] for output in outputs]
        if large and _solve_alone(slab, nodata, request, into):
            continue
        points, mask, weights = (
            s if s is None or s.dtype in (*_READ_IN_PLACE, bool) else s.astype(float) for s in slab
        )
        if fault := _core.solve_medians(points, mask, weights, nodata, request, into):
            problem, point, cause = fault
            place = [*map(int, np.unravel_index(part.start + problem, batch)), point]
            raise ValueError(f"{cause} at {place}")
    if count == 0:
        # Bad settings are refused even so.
        _core.solve_medians(np.empty((0, 1, 1)), None, None, [], request, outputs)
    return outputs


def _solve_alone(stacks: list[Any], nodata: list[float], request: Request, into: list[Any]) -> bool:
    """A large problem without gaps is solved where it lies, on all the threads."""
    points = stacks[0].reshape(stacks[0].shape[-2:])
    mask, weights = (None if s is None else s.reshape(points.shape) for s in stacks[1:])
    if (mask is not None and mask.any()) or any(value in points for value in nodata):
        return False
    try:
        problem = GeometricMedian(points, None if weights is None else weights[:, 0])
    except ValueError:
        return False
    result = problem._solve(request)
    for output, value in zip(into, (result.median, result.objective, result.bound), strict=True):
        output[0] = value
    return True


def _lazy_medians(
    points: Any, weights: Any, nodata: list[float], tol: float, threads: int | None
) -> Medians:
    with needing("dask"):
        import dask.array as da

    # An xarray wraps the array, and would be loaded whole by its conversion.
    arrays = [
        da.asanyarray(array.data if is_xarray(array) else array)
        for array in (points, weights)
        if array is not None
    ]
    if any(np.isnan(array.shape).any() for array in arrays):
        raise ValueError("points or weights has blocks of unknown size; call compute_chunk_sizes()")
    _check_shapes(arrays[0].shape, None if weights is None else arrays[1].shape)
    solve = partial(_medians, nodata=nodata, tol=tol, threads=1 if threads is None else threads)
    solve(np.empty((0, 1, 1), arrays[0].dtype))  # Bad settings are refused now, and not later.
    if arrays[0].numblocks[-2:] != (1, 1):
        arrays[0] = arrays[0].rechunk(("auto",) * (arrays[0].ndim - 2) + (-1, -1))
    if weights is not None:
        arrays[1] = da.broadcast_to(arrays[1], arrays[0].shape[:-1]).rechunk(arrays[0].chunks[:-1])
    signature = "(n,d)" + ",(n)" * (weights is not None) + "->(d),(),(),()"
    meta = tuple(np.empty(0, dtype) for dtype in (float, float, float, bool))
    return Medians(*da.apply_gufunc(solve, signature, *arrays, meta=meta))
