"""The weights of a stack of points: their gaps, and their match to the points' dimensions."""

from typing import Any

import numpy as np

from corewolfe._data.arrays import is_dask, split_mask
from corewolfe._data.containers import as_stored, declared_nodata, is_xarray, refuse_unready
from corewolfe._data.frames import beside_rows, listing, places_of, warn_caller


def weights_for(points: Any, weights: Any) -> Any:
    """A NumPy or Dask array to broadcast over the problems, with zero for a missing weight."""
    refuse_unready(weights, "weights")
    if (
        is_xarray(points)
        and is_xarray(weights)
        and (points.ndim > 2 or points.dims[-1] in weights.dims)
    ):
        weights = _by_dimensions(points, weights)
    elif is_xarray(points) and points.ndim > 2:
        weights = beside_rows(points[(0,) * (points.ndim - 2)], weights, "weights", "points")
    elif getattr(points, "ndim", 2) == 2 and (is_xarray(weights) or not is_dask(weights)):
        weights = beside_rows(points, weights, "weights", "points")
    nodata = declared_nodata(weights)
    if not is_dask(weights):
        return _filled(weights, nodata)
    import dask.array as da

    # Broadcasting would drop a mask, so it is applied first.
    lazy = da.asanyarray(weights.data if is_xarray(weights) else weights)
    return lazy.map_blocks(_filled, nodata, meta=np.empty((0,) * lazy.ndim, lazy.dtype))


def _filled(weights: Any, nodata: list[float]) -> Any:
    values, mask = split_mask(weights, "weights")
    if mask is not None:
        values = np.where(mask, values.dtype.type(0), values)
    for value in as_stored(nodata, values.dtype):
        values = np.where(values == value, values.dtype.type(0), values)
    return values


def _by_dimensions(points: Any, weights: Any) -> Any:
    wanted = points.dims[:-1]
    if any(
        array.dims == tuple(f"dim_{k}" for k in range(array.ndim)) for array in (points, weights)
    ):
        return weights
    if foreign := [dim for dim in weights.dims if dim not in wanted]:
        cause = f"weights has the dimension {foreign[0]}, but the points have {listing(wanted)}"
        in_place = zip(weights.dims[::-1], wanted[::-1], strict=False)
        if any(ours != theirs and ours in points.dims for ours, theirs in in_place):
            raise ValueError(f"{cause}; rename it, or pass weights.to_numpy() to go by position")
        warn_caller(f"{cause}; they go by position, as weights.to_numpy() would")
        return weights
    for dim in weights.dims:
        if dim in points.indexes and dim in weights.indexes:
            weights = _by_coordinates(points.indexes[dim], weights, dim)
    # The points' own dimension is the one that broadcasting does not supply.
    sizes = {dim: points.sizes[dim] if dim == wanted[-1] else 1 for dim in wanted}
    lacking = {dim: size for dim, size in sizes.items() if dim not in weights.dims}
    return weights.expand_dims(lacking).transpose(*wanted)


def _by_coordinates(wanted: Any, weights: Any, dim: str) -> Any:
    order = places_of(wanted, found := weights.indexes[dim])
    if order is not None:
        return weights if isinstance(order, range) else weights.isel({dim: order})
    if not _are_nearest(np.asarray(wanted), np.asarray(found)):
        raise ValueError(
            f"along {dim}, weights has the coordinates {listing(found)}, but the points have "
            f"{listing(wanted)}; reindex it, or pass weights.to_numpy() to go by position"
        )
    warn_caller(f"along {dim}, the coordinates of weights are only near the points', and stand in")
    return weights


def _are_nearest(wanted: Any, found: Any) -> bool:
    """Whether each is nearer to the one in its place than to any other, as after rounding."""
    kinds = {wanted.dtype.kind, found.dtype.kind}
    if len(wanted) != len(found) or not (kinds <= set("if") or kinds == {"M"}):
        return False
    return len(wanted) < 2 or bool(2 * abs(found - wanted).max() < np.diff(np.sort(wanted)).min())
