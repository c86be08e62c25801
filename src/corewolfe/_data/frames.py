"""The names on the axes of a table or a series, and matching data by them.

pandas, polars, Arrow and xarray are recognised by their attributes, so none is imported.
"""

from collections import Counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Names: TypeAlias = NDArray[np.str_]


def _labels(values: Any, axis: int) -> Any:
    """The container's own labels along an axis, or None."""
    if hasattr(values, "iloc"):
        return values.axes[axis] if axis < values.ndim else None
    if hasattr(values, "indexes") and hasattr(values, "dims"):
        return values.indexes.get(values.dims[axis]) if axis < values.ndim else None
    return getattr(values, "column_names", getattr(values, "columns", None)) if axis else None


def names_of(values: Any, axis: int = 1) -> Names | None:
    labels = _labels(values, axis)
    return None if labels is None else np.array([str(label) for label in labels], dtype=str)


def are_made_up(names: Any) -> bool:
    """Whether they only number the places, as a library does when it is given no names."""
    return any(
        all(str(name) == f"{prefix}{k}" for k, name in enumerate(names))
        for prefix in ("", "column_")
    )


def listing(names: Any, most: int = 5) -> str:
    shown = ", ".join(map(str, names[:most]))
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def with_columns(table: Any, wanted: Names | None, name: str) -> Any:
    """The table's columns of these names, in this order. Without names, they go by position."""
    found = names_of(table)
    if wanted is None or found is None or np.array_equal(found, wanted):
        return table
    if set(found) != set(wanted) and (are_made_up(found) or are_made_up(wanted)):
        return table
    order = _places(found.tolist(), wanted.tolist(), f"the columns of {name}", "the model's")
    if hasattr(table, "column_names"):
        return table.select(order)
    return getattr(table, "iloc", table)[:, order]


def in_order_of(table: Any, axis: int, values: Any, name: str, of: str) -> Any:
    """A series or a table, with its rows matched to the names along an axis of `table`."""
    wanted, found = _labels(table, axis), _labels(values, 0)
    if wanted is None or found is None or (hasattr(wanted, "equals") and wanted.equals(found)):
        return values
    ours, theirs = list(map(str, found)), list(map(str, wanted))
    if ours == theirs:
        return values
    if are_made_up(ours) or are_made_up(theirs):
        if set(ours) != set(theirs):
            return values
        raise ValueError(
            f"{name} and the {of} have the same index in different orders, and one of them may "
            f"have been reset; use {name}.reindex(...) to match by the index, or "
            f"{name}.to_numpy() to match by position"
        )
    order = _places(ours, theirs, f"the rows of {name}", f"the {of}")
    if len(ours) != len(theirs):
        spare = sorted(set(ours) - set(theirs)) or ours
        raise ValueError(f"{name} has names that the {of} lack: {listing(spare)}")
    return getattr(values, "iloc", values)[order]


def require_same(first: Names | None, second: Names | None, ours: str, theirs: str) -> None:
    if first is None or second is None or are_made_up(first) or are_made_up(second):
        return
    if not np.array_equal(first, second):
        raise ValueError(
            f"{ours} are {listing(first)}, but {theirs} are {listing(second)}; "
            "give them the same names in the same order"
        )


def _places(found: list[str], wanted: list[str], ours: str, theirs: str) -> list[int]:
    places = {label: k for k, label in enumerate(found)}
    failure = f"{ours} cannot be matched by name to {theirs}"
    remedy = "; reindex or transpose one of them to agree, or pass a plain array to go by position"
    if lacking := [label for label in wanted if label not in places]:
        raise ValueError(f"{failure}, for lack of {listing(lacking)}{remedy}")
    counts = Counter(found) | Counter(wanted)
    if repeated := [label for label in dict.fromkeys(wanted) if counts[label] > 1]:
        raise ValueError(f"{failure}, because names repeat: {listing(repeated)}{remedy}")
    return [places[label] for label in wanted]
