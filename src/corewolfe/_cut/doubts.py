"""Segmentations that are optimal, and probably not what was wanted."""

import numpy as np

from corewolfe._data.arrays import Indices
from corewolfe._data.frames import listing

# A region is hardly more than its seeds if it gains under these shares of them and of the free
# pixels. The second spares scribbles that leave only a thin band open.
_OF_SEEDS, _OF_FREE = 0.1, 0.01
_FEWEST_FREE = 100
#: A label above this is more likely the brightness of a colour.
_LARGEST_LIKELY_LABEL = 32


def doubt_about_channels(shape: tuple[int, ...], seeds: Indices) -> str | None:
    """`shape` is the image's, with its channels last."""
    if shape[2:] not in ((3, 1), (4, 1)):
        return None
    if seeds.max() < _LARGEST_LIKELY_LABEL and np.ptp(seeds[seeds >= 0]) > 0:
        return None
    return (
        f"the image was taken for a volume of {shape[2]} slices, and the markers for labels up to "
        f"{seeds.max() + 1}; if their last axis holds colours, pass channel_axis=-1"
    )


def doubt_about_regions(seeds: Indices, labels: Indices, contrast: float) -> str | None:
    """For the pixels that take part, in a problem without unary costs. Seeds count from 0."""
    classes, seeded = np.unique(seeds[seeds >= 0] + 1, return_counts=True)
    if len(classes) == 1:
        return (
            f"the scribbles have only label {classes[0]}, so every pixel takes it; "
            "scribble on the background too, with another label"
        )
    if classes[-1] <= len(labels):
        gained = np.bincount(labels)[classes] - seeded
    else:
        gained = np.bincount(np.searchsorted(classes, labels)) - seeded
    starved = (gained <= _OF_SEEDS * seeded) & (gained <= _OF_FREE * gained.sum())
    if gained.sum() < _FEWEST_FREE or not starved.any():
        return None
    return (
        f"the region of label {listing(classes[starved])} is hardly more than its seeds; leave any "
        f"padding out with a mask, give a contrast under the present {contrast:.3g}, or scribble "
        "on more of the region"
    )
