"""The weights that join an image's pixels to their neighbours."""

from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from corewolfe._data.arrays import Matrix, Vector, as_integer, as_real, as_vector

#: The weight across the sharpest contrast, beside 1 across none. It keeps boundaries short.
_FLOOR = 1e-3
#: A weight falls by a factor of e for this share of the contrast.
_SHARE_OF_CONTRAST = 0.5


def contrast_graph(
    pixels: NDArray[Any],
    excluded: NDArray[np.bool_] | None,
    strength: float,
    connectivity: int,
    spacing: ArrayLike | None,
    contrast: float | None,
) -> tuple[Matrix, float]:
    """Join each pixel to its neighbours, the more firmly the more alike they are.

    Also return the contrast that was used.
    """
    grid = pixels.shape[:-1]
    if not 0 <= as_real(strength, "strength") < np.inf:
        raise ValueError(f"strength must be finite and not negative, got {strength}")
    if contrast is not None and not 0 < as_real(contrast, "contrast") < np.inf:
        raise ValueError(f"contrast must be positive and finite, got {contrast}")
    steps = _steps(len(grid), as_integer(connectivity, "connectivity"))
    lengths = np.linalg.norm(steps * _as_spacing(spacing, len(grid)), axis=1)
    ends = [tuple(slice(int(s < 0), -1 if s > 0 else None) for s in step) for step in steps]
    pairs = [(ends[k], ends[-1 - k]) for k in range(len(steps) // 2)]

    channels = np.moveaxis(pixels, -1, 0).astype(np.float64, order="C")
    if excluded is not None:
        channels[:, excluded] = 0
    unit = float(abs(channels).max()) or 1
    channels /= unit
    squares = [sum(np.square(channel[a] - channel[b]) for channel in channels) for a, b in pairs]
    joined = [... if excluded is None else ~(excluded[a] | excluded[b]) for a, b in pairs]
    if contrast is None:
        counted = [np.asarray(part)[kept] for part, kept in zip(squares, joined, strict=True)]
        scale = sum(map(np.sum, counted)) / max(sum(map(np.size, counted)), 1)
    else:
        scale = max(float(contrast) / unit / unit, 1e-300)

    weights = np.zeros((*grid, len(steps)))
    for k, ((a, b), part) in enumerate(zip(pairs, squares, strict=True)):
        likeness = _FLOOR + np.exp(part / (-_SHARE_OF_CONTRAST * scale or -1))
        likeness *= strength / lengths[k]
        if excluded is not None:
            likeness *= joined[k]
        weights[(*a, k)] = weights[(*b, -1 - k)] = likeness
    return _as_graph(weights, steps), float(scale) * unit * unit


def _steps(axes: int, connectivity: int) -> NDArray[Any]:
    """In this order each pixel's neighbours are sorted, and step -1 - k undoes step k."""
    if not 1 <= connectivity <= axes:
        raise ValueError(f"connectivity must be from 1 to {axes}, got {connectivity}")
    steps = np.array(list(product((-1, 0, 1), repeat=axes)))
    return steps[np.isin(abs(steps).sum(axis=1), range(1, connectivity + 1))]


def _as_spacing(spacing: ArrayLike | None, axes: int) -> Vector:
    if spacing is None:
        return np.ones(axes)
    lengths = as_vector(spacing, "spacing", axes, "axes of pixels")
    if not np.all((lengths > 1e-100) & (lengths < 1e100)):
        raise ValueError(f"spacing must be positive and finite, got {lengths.tolist()}")
    return lengths


def _as_graph(weights: Vector, steps: NDArray[Any]) -> Matrix:
    """From a weight for each pixel and step, which is zero where there is no edge."""
    grid, weights = weights.shape[:-1], weights.reshape(-1, len(steps))
    index_type = np.int32 if weights.size < 2**31 else np.int64
    offsets = (steps @ np.cumprod((1, *grid[:0:-1]))[::-1]).astype(index_type)
    joined = weights > 0
    columns = (np.arange(len(weights), dtype=index_type)[:, None] + offsets)[joined]
    starts = np.r_[0, np.count_nonzero(joined, axis=1).cumsum()].astype(index_type)
    return sp.csr_array((weights[joined], columns, starts), (len(weights),) * 2)
