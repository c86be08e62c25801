"""From an image and its scribbles to a graph and its seeds."""

import warnings
from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from corewolfe._data.arrays import Indices, Matrix, as_array, as_integer

#: The weight across the sharpest contrast, beside 1 across none. It keeps boundaries short.
_FLOOR = 1e-3
#: A weight falls by a factor of e for this share of the mean squared difference.
_CONTRAST = 0.5
#: Scribbles with more colours than this were drawn with a soft brush.
_MOST_COLOURS = 32


def as_pixels(image: ArrayLike, channel_axis: int | None) -> NDArray[Any]:
    """The image with its channels last, even if there is only one."""
    pixels = as_array(image, "image")
    if pixels.dtype.kind not in "biuf":
        raise TypeError(f"image must hold real numbers, not {pixels.dtype}")
    if channel_axis is None:
        pixels = pixels[..., None]
    elif -pixels.ndim <= as_integer(channel_axis, "channel_axis") < pixels.ndim:
        pixels = np.moveaxis(pixels, channel_axis, -1)
    else:
        raise ValueError(f"channel_axis is {channel_axis}, but image has {pixels.ndim} axes")
    if pixels.ndim not in (3, 4) or pixels.size == 0:
        raise ValueError(
            "image must have two or three axes besides its channel_axis, none of them empty, "
            f"but its shape is {np.shape(image)}"
        )
    if not (finite := np.isfinite(pixels)).all():
        raise ValueError(f"image is not finite at pixel {first_place(~finite)[:-1]}")
    return pixels


def first_place(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)))


def contrast_graph(pixels: NDArray[Any], strength: float, connectivity: int) -> Matrix:
    """Join each pixel to its neighbours, the more firmly the more alike they are."""
    grid = pixels.shape[:-1]
    if not 0 <= strength < np.inf:
        raise ValueError(f"strength must be finite and not negative, got {strength}")
    if not 1 <= connectivity <= len(grid):
        raise ValueError(f"connectivity must be from 1 to {len(grid)}, got {connectivity}")
    # In this order each pixel's neighbours are sorted, and step -1 - k undoes step k.
    steps = np.array(list(product((-1, 0, 1), repeat=len(grid))))
    steps = steps[np.isin(abs(steps).sum(axis=1), range(1, connectivity + 1))]
    ends = [tuple(slice(int(s < 0), -1 if s > 0 else None) for s in step) for step in steps]
    channels = np.moveaxis(pixels, -1, 0).astype(np.float64, order="C")
    channels /= abs(channels).max() or 1
    squares = [
        sum(np.square(channel[ends[k]] - channel[ends[-1 - k]]) for channel in channels)
        for k in range(len(steps) // 2)
    ]
    mean = sum(np.sum(part) for part in squares) / max(sum(map(np.size, squares)), 1)
    weights = np.zeros((*grid, len(steps)))
    for k, part in enumerate(squares):
        likeness = _FLOOR + np.exp(part / (-_CONTRAST * mean or -1))
        likeness *= strength / np.linalg.norm(steps[k])
        weights[(*ends[k], k)] = weights[(*ends[-1 - k], -1 - k)] = likeness

    weights = weights.reshape(-1, len(steps))
    index_type = np.int32 if weights.size < 2**31 else np.int64
    offsets = (steps @ np.cumprod((1, *grid[:0:-1]))[::-1]).astype(index_type)
    joined = weights > 0
    columns = (np.arange(len(weights), dtype=index_type)[:, None] + offsets)[joined]
    starts = np.r_[0, np.count_nonzero(joined, axis=1).cumsum()].astype(index_type)
    return sp.csr_array((weights[joined], columns, starts), (len(weights),) * 2)


def as_markers(markers: ArrayLike, pixels: NDArray[Any]) -> NDArray[Any]:
    """A label from 1 up for each marked pixel, and 0 for the others."""
    given, grid = as_array(markers, "markers"), pixels.shape[:-1]
    if given.shape in ((3, *grid), (4, *grid)) and given.shape[:-1] != grid:
        given = np.moveaxis(given, 0, -1)
    if given.dtype.kind not in "biuf":
        raise TypeError(f"markers must hold label numbers or colours, not {given.dtype}")
    if given.shape in ((*grid, 3), (*grid, 4)):
        return number_colours(given, pixels)[0]
    if given.shape != grid:
        raise ValueError(
            f"markers has shape {given.shape}, but {shape_of_image(grid, given.shape)}"
        )
    if (wrong := ~((given >= 0) & (given < 2**53) & (np.floor(given) == given))).any():
        place = first_place(wrong)
        raise ValueError(
            "markers must be 0 where unmarked and a whole label from 1 up elsewhere, "
            f"but pixel {place} is {given[place]}"
        )
    return given


def as_costs(unary: ArrayLike, markers: NDArray[Any] | None, grid: tuple[int, ...]) -> Matrix:
    """Pixels by labels. The core would refuse the same faults, but could not name their pixels."""
    costs = as_array(unary, "unary")
    if costs.shape[:-1] != grid or costs.size == 0:
        raise ValueError(
            f"unary must have a cost for each pixel and label, but its shape is {costs.shape} "
            f"and {shape_of_image(grid, costs.shape[:-1])}"
        )
    if costs.dtype.kind not in "biuf":
        raise TypeError(f"unary must hold real numbers, not {costs.dtype}")
    if markers is not None and markers.max() > costs.shape[-1]:
        raise ValueError(
            f"markers has label {markers.max():.0f}, but unary has costs for only {costs.shape[-1]}"
        )
    if not np.isfinite(costs).all():
        if (wrong := ~(costs > -np.inf)).any():
            place = first_place(wrong)
            raise ValueError(f"unary is {costs[place]} at pixel {place[:-1]}")
        allowed = costs < np.inf
        if markers is not None:
            allowed &= (markers[..., None] == 0) | (
                markers[..., None] == 1 + np.arange(costs.shape[-1])
            )
        if (stuck := np.asarray(~allowed.any(axis=-1))).any():
            raise ValueError(f"unary forbids every label that pixel {first_place(stuck)} may take")
    return costs.reshape(-1, costs.shape[-1])


def shape_of_image(grid: tuple[int, ...], expected: tuple[int, ...]) -> str:
    """The end of a message about a shape that does not match."""
    hints = [f"; if axis {k} holds colours, pass channel_axis={k}" for k in (-1, 0)]
    hint = hints[0] if grid[:-1] == expected else hints[1] if grid[1:] == expected else ""
    return f"the image's pixels have shape {grid}{hint}"


def number_colours(scribbles: NDArray[Any], pixels: NDArray[Any]) -> tuple[Indices, NDArray[Any]]:
    """Markers for scribbles in RGB or RGBA, and the colours of labels 1 and up, in sorted order."""
    if not np.isfinite(scribbles).all():
        raise ValueError("markers has a colour that is not finite")
    colours, codes = scribbles[..., :3], _codes_of(scribbles)
    marked = is_scribbled(scribbles, pixels, codes)
    if len(np.unique(codes[marked])) > _MOST_COLOURS:
        marked &= np.isin(codes, _solid_colours(codes, marked))
    _, firsts, labels = np.unique(codes[marked], return_index=True, return_inverse=True)
    markers = np.zeros_like(codes)
    markers[marked] = labels + 1
    return markers, colours[marked][firsts]


def _codes_of(scribbles: NDArray[Any]) -> Indices:
    """A number for each colour, in the order of red, green and blue."""
    codes = np.zeros(scribbles.shape[:-1], np.int64)
    for channel in np.moveaxis(scribbles[..., :3], -1, 0):
        values, ranks = np.unique(channel, return_inverse=True)
        codes = codes * len(values) + ranks.reshape(codes.shape)
    return codes


def is_scribbled(
    scribbles: NDArray[Any], pixels: NDArray[Any], codes: Indices | None = None
) -> NDArray[np.bool_]:
    """Scribbles lie on a transparent layer, on a copy of the image, or on a plain sheet."""
    shown = _shown(scribbles)
    if shown is None:
        codes = _codes_of(scribbles) if codes is None else codes
        values, counts = np.unique(codes, return_counts=True)
        marked = np.asarray(codes != values[counts.argmax()])
    else:
        marked = shown
    in_image = _shown(pixels)
    if pixels.shape[-1] not in (1, 3, 4) or (shown is not None and in_image is None):
        return marked
    # The copy may be of another depth than the image.
    difference = _as_shares(scribbles[..., :3]) - _as_shares(pixels[..., :3])
    changed: Any = (abs(difference) > (0 if scribbles.dtype == pixels.dtype else 1 / 255)).any(
        axis=-1
    )
    if shown is not None and in_image is not None:
        changed = shown & (changed | ~in_image)
        # A few strokes in the image's own colour do not make a layer a copy.
        return changed if 2 * np.count_nonzero(shown & in_image) > in_image.sum() else marked
    return changed if np.count_nonzero(changed) <= np.count_nonzero(marked) else marked


def _shown(colours: NDArray[Any]) -> NDArray[np.bool_] | None:
    """The pixels that are more opaque than not, if some are not."""
    if colours.shape[-1] == 4 and (alpha := colours[..., 3]).min() < alpha.max() / 2:
        return np.asarray(alpha >= alpha.max() / 2)
    return None


def _as_shares(colours: NDArray[Any]) -> NDArray[np.float64]:
    """Of white, which is 1, 255 or 65,535."""
    white = 65_535 if colours.dtype == np.uint16 else 255 if colours.max() > 1 else 1
    return np.asarray(colours / white, np.float64)


def _solid_colours(codes: Indices, marked: NDArray[np.bool_]) -> Indices:
    """Those that fill a stroke somewhere, unlike the blends along its edge."""
    inner = tuple(slice(1, -1) if size > 2 else slice(None) for size in codes.shape)
    solid = marked.copy()
    for axis, shift in product(range(codes.ndim), (1, -1)):
        solid &= np.roll(codes, shift, axis) == codes
    values, counts = np.unique(codes[inner][solid[inner]], return_counts=True)
    kept = values[counts >= 8]
    if not 0 < len(kept) <= _MOST_COLOURS:
        raise ValueError(
            f"markers has {len(np.unique(codes[marked])):,} colours, too many to be scribbles; "
            "draw with a hard brush, and do not save them as JPEG"
        )
    warnings.warn(
        f"markers has blended colours, which are taken as unmarked; {len(kept)} solid ones remain",
        stacklevel=2,
    )
    return kept
