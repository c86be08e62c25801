"""Missing values, however a container spells them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_missing(value: Any) -> bool:
    """None, a masked entry, any NaN or NaT, or pandas' NA. Telling does not need pandas."""
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    unequal = value != value
    return isinstance(unequal, bool | np.bool_) and bool(unequal)


def missing_entries(array: NDArray[Any]) -> NDArray[np.bool_]:
    if array.dtype.kind in "fmM":
        return np.asarray(np.isnan(array))
    if array.dtype.kind not in "OT" or set(map(type, array.flat)) <= {str, int, bool}:
        return np.zeros(array.shape, bool)
    return np.fromiter(map(is_missing, array.flat), bool, array.size).reshape(array.shape)


def spell_place(place: tuple[Any, ...], columns: NDArray[Any] | None = None) -> str:
    """An entry's index as a message says it, with its column's name if `columns` has those."""
    if len(place) != 2:
        return f"row {place[0]}"
    column = place[1] if columns is None else repr(str(columns[place[1]]))
    return f"row {place[0]}, column {column}"


def first_place(flags: NDArray[np.bool_]) -> str:
    return spell_place(np.unravel_index(flags.argmax(), flags.shape or 1))


def refuse_missing(array: NDArray[Any], name: str) -> None:
    if (missing := missing_entries(array)).any():
        raise ValueError(f"{name} contains NaN or a missing value at {first_place(missing)}")
