"""The arguments that say how each feature enters a linear model. The core checks their values."""

from typing import Any

import numpy as np

from corewolfe._data.arrays import Vector, as_vector
from corewolfe._data.frames import Names


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def for_each_feature(values: Any, name: str, count: int, names: Names | None) -> Vector | None:
    """A copy. One number serves every feature, and a series of the features' names goes by them."""
    if values is None:
        return None
    if np.isscalar(values) or getattr(values, "ndim", 1) == 0:
        values = np.full(count, values)
    elif names is not None and hasattr(values, "loc") and set(values.index) == set(names):
        values = values.loc[list(names)]
    return as_vector(values, name, count, "features in X").copy()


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
