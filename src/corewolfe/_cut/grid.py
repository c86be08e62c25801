"""The edges between an image's pixels, which are never listed."""

from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._data.arrays import Indices, Vector, as_integer, as_matrix, as_real, as_vector


class Edges(NamedTuple):
    tails: Indices
    heads: Indices
    weights: Vector


class Grid(NamedTuple):
    shape: tuple[int, ...]
    connectivity: int
    #: Pixels by the steps to their later neighbours, and zero where there is no edge. An edge's
    #: slot is its place in this, flattened.
    weights: Vector
    contrast: float

    @classmethod
    def by_contrast(
        cls,
        pixels: NDArray[Any],
        excluded: NDArray[np.bool_] | None,
        strength: float,
        connectivity: int,
        spacing: ArrayLike | None,
        contrast: float | None,
    ) -> Self:
        """Join each pixel to its neighbours, the more firmly the more alike they are."""
        shape, connectivity = pixels.shape[:-1], as_integer(connectivity, "connectivity")
        if not 1 <= connectivity <= len(shape):
            raise ValueError(f"connectivity must be from 1 to {len(shape)}, got {connectivity}")
        if spacing is not None:
            spacing = as_vector(spacing, "spacing", len(shape), "axes of pixels")
        values = pixels.astype(np.float32 if np.can_cast(pixels.dtype, "f4") else float, copy=False)
        weights, contrast = _core.contrast_weights(
            shape,
            connectivity,
            as_matrix(values.reshape(-1, pixels.shape[-1]), "image"),
            as_real(strength, "strength"),
            spacing,
            None if contrast is None else as_real(contrast, "contrast"),
            None if excluded is None else excluded.ravel().view(np.uint8),
        )
        return cls(shape, connectivity, weights.reshape(np.prod(shape), -1), contrast)

    @property
    def offsets(self) -> Indices:
        """For each step, how much greater its head's number is than its tail's."""
        steps = np.array(list(product((-1, 0, 1), repeat=len(self.shape))))
        forwards = steps[len(steps) // 2 + 1 :]
        strides = np.cumprod((1, *self.shape[:0:-1]))[::-1]
        return np.asarray(forwards[abs(forwards).sum(axis=1) <= self.connectivity] @ strides)

    def slots(self) -> Indices:
        """Of the edges, in the order of the rows of `dual`."""
        return np.flatnonzero(self.weights)

    def slots_at(self, nodes: Indices) -> Indices:
        """Of the edges that touch any of the nodes, in order."""
        steps = np.arange(self.weights.shape[1])
        tails = np.r_[np.tile(nodes[:, None], len(steps)), nodes[:, None] - self.offsets]
        slots = np.unique((tails * len(steps) + steps)[(tails >= 0) & (tails < len(self.weights))])
        return np.asarray(slots[self.weights.ravel()[slots] > 0])

    def edges(self, slots: Indices) -> Edges:
        tails, steps = np.divmod(slots, self.weights.shape[1])
        return Edges(tails, tails + self.offsets[steps], self.weights.ravel()[slots])
