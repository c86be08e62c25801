"""The arguments that say how each feature enters a linear model. The core checks their values."""

from typing import Any

import numpy as np

from corewolfe._data.arrays import Vector, as_vector
from corewolfe._data.frames import Names, names_of, order_by_name


def for_each_feature(values: Any, name: str, count: int, names: Names | None) -> Vector | None:
    """A copy. One number serves every feature, and a series of the features' names goes by them."""
    if values is None:
        return None
    if np.isscalar(values) or getattr(values, "ndim", 1) == 0:
        values = np.full(count, values)
    vector = as_vector(values, name, count, "features in X")
    order = order_by_name(names, names_of(values, 0), name, "columns of X")
    return vector.copy() if order is None else vector[order]


def as_bounds(bounds: Any, count: int, names: Names | None) -> tuple[Vector | None, Vector | None]:
    if bounds is None:
        return None, None
    try:
        lower, upper = bounds
    except (TypeError, ValueError):
        raise TypeError("bounds must be a pair (lower, upper) of numbers or arrays") from None
    return (
        for_each_feature(lower, "the lower side of bounds", count, names),
        for_each_feature(upper, "the upper side of bounds", count, names),
    )
