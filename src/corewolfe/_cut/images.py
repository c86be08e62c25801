"""An image, its scribbles, its mask and its costs, checked."""

import warnings
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe._data.arrays import Indices, Matrix, as_array, as_integer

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
    return pixels


def first_place(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)))


def as_mask(given: NDArray[Any]) -> NDArray[np.bool_]:
    if given.dtype.kind not in "biuf" or np.isnan(given).any():
        raise TypeError("mask must be true where a pixel takes part, and false elsewhere")
    return np.asarray(given != 0)


def excluded_by(
    mask: ArrayLike | None, markers: NDArray[Any], pixels: NDArray[Any]
) -> NDArray[np.bool_] | None:
    """The pixels that take no part, if there are any. All the others must be finite."""
    grid = pixels.shape[:-1]
    excluded = np.asarray(markers == -1)
    if mask is not None:
        given = as_array(mask, "mask")
        if given.shape != grid:
            raise ValueError(
                f"mask has shape {given.shape}, but {shape_of_image(grid, given.shape)}"
            )
        excluded |= ~as_mask(given)
    if excluded.all():
        raise ValueError("the mask and the markers of -1 leave no pixel")
    finite = pixels.dtype.kind != "f" or np.isfinite(pixels).all()
    if not finite and (wrong := ~np.isfinite(pixels).all(axis=-1) & ~excluded).any():
        raise ValueError(
            f"image is not finite at pixel {first_place(wrong)}; a mask can leave such pixels out"
        )
    return excluded if excluded.any() else None


def as_markers(markers: ArrayLike, pixels: NDArray[Any]) -> NDArray[Any]:
    """A label from 1 up for each marked pixel, -1 for one that is left out, and otherwise 0."""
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
    if given.dtype.kind != "f" and given.min() >= -1 and int(given.max()) < 2**53:
        return given
    if (wrong := ~((given >= -1) & (given < 2**53) & (np.floor(given) == given))).any():
        place = first_place(wrong)
        raise ValueError(
            "markers must be 0 where unmarked, -1 where left out, and a whole label from 1 up "
            f"elsewhere, but pixel {place} is {given[place]}"
        )
    return given


def as_costs(
    unary: ArrayLike,
    markers: NDArray[Any],
    grid: tuple[int, ...],
    excluded: NDArray[np.bool_] | None,
) -> Matrix:
    """Pixels by labels. The core would refuse the same faults, but could not name their pixels."""
    costs = as_array(unary, "unary")
    if costs.shape[:-1] != grid or costs.size == 0:
        raise ValueError(
            f"unary must have a cost for each pixel and label, but its shape is {costs.shape} "
            f"and {shape_of_image(grid, costs.shape[:-1])}"
        )
    if costs.dtype.kind not in "biuf":
        raise TypeError(f"unary must hold real numbers, not {costs.dtype}")
    if excluded is not None:
        costs = np.where(excluded[..., None], 0, costs)
    if markers.max() > costs.shape[-1]:
        raise ValueError(
            f"markers has label {markers.max():.0f}, but unary has costs for only {costs.shape[-1]}"
        )
    if not np.isfinite(costs).all():
        if (wrong := ~(costs > -np.inf)).any():
            place = first_place(wrong)
            raise ValueError(f"unary is {costs[place]} at pixel {place[:-1]}")
        labels = 1 + np.arange(costs.shape[-1])
        allowed = (costs < np.inf) & ((markers[..., None] == 0) | (markers[..., None] == labels))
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
