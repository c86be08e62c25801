"""The names on the axes of a table or a series, and matching data by them.

The same names in another order are matched. Any others go by position, with a warning.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corewolfe._data.containers import is_arrow_table, is_xarray, stored_index, without_index

Names: TypeAlias = NDArray[np.str_]


def _labels(values: Any, axis: int) -> Any:
    """The container's own labels along an axis, or None."""
    if hasattr(values, "iloc"):
        return values.axes[axis] if axis < values.ndim else None
    if is_xarray(values):
        return values.indexes.get(values.dims[axis]) if axis < values.ndim else None
    if axis:
        values = without_index(values)
        return getattr(values, "column_names", getattr(values, "columns", None))
    levels = [values[name] for name in stored_index(values)]
    lists = [level.to_pylist() if is_arrow_table(values) else level.to_list() for level in levels]
    return list(zip(*lists, strict=True)) if len(lists) > 1 else next(iter(lists), None)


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


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Blame the user's own line, however deep in the package the doubt arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("corewolfe"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def places_of(wanted: Any, found: Any) -> Sequence[int] | None:
    """Where each wanted label is found, as a value or else as text. A range means in its place.

    It is None if one is lacking, or if repeats leave the answer open.
    """
    if hasattr(wanted, "equals") and wanted.equals(found):
        return range(len(found))
    for key in (lambda label: label), str:
        ours, theirs = list(map(key, found)), list(map(key, wanted))
        if _are_equal(ours, theirs):
            return range(len(found))
        places: dict[Any, int] = {}
        for k, label in enumerate(ours):
            places[label] = -1 if label in places else k
        order = [places.get(label, -1) for label in theirs]
        if -1 not in order and len(set(order)) == len(order):
            return order
    return None


def _are_equal(ours: list[Any], theirs: list[Any]) -> bool:
    try:
        return ours == theirs
    except TypeError:  # pandas' NA is neither equal to a label nor unequal.
        return False


def with_columns(table: Any, wanted: Names | None, name: str) -> Any:
    """The table's columns of these names, in this order. Without names, they go by position."""
    found = names_of(table)
    if wanted is None or found is None:
        return table
    if set(found) != set(wanted) and (are_made_up(found) or are_made_up(wanted)):
        return table
    order = places_of(wanted.tolist(), found.tolist())
    if order is None:
        cause = f"the columns of {name} cannot be matched by name to the model's, "
        cause += _obstacle(wanted, found)
        if len(found) != len(wanted):
            raise ValueError(f"{cause}; select or transpose them to agree")
        warn_caller(f"{cause}; they go by position, as those of {name}.to_numpy() would")
    return table if order is None or isinstance(order, range) else _columns_of(table, order)


def order_by_name(wanted: Any, found: Any, name: str, of: str) -> list[int] | None:
    """The order that matches the rows of `name` to the labels `wanted`, or None for their own."""
    if wanted is None or found is None:
        return None
    order = places_of(wanted, found)
    if isinstance(order, range):
        return None
    counted = are_made_up(found) or are_made_up(wanted)
    if len(found) != len(wanted):
        if not counted and order is not None:
            spare = [found[k] for k in sorted(set(range(len(found))) - set(order))]
            raise ValueError(f"{name} has names that the {of} lack: {listing(spare)}")
        return None  # Its length is refused later.
    if order is not None and not counted:
        return list(order)
    cause = _obstacle(wanted, found) if order is None else "since one index may have been reset"
    warn_caller(
        f"the rows of {name} are not matched by name to the {of}, {cause}; they go by position. "
        f"Pass {name}.to_numpy() if that is meant, or else {name}.reindex(...)"
    )
    return None


def in_order_of(table: Any, axis: int, values: Any, name: str, of: str) -> Any:
    """A series or a table, with its rows matched to the names along an axis of `table`."""
    found = _labels(values, 0)
    order = None if found is None else order_by_name(_labels(table, axis), found, name, of)
    return values if order is None else _rows_of(values, order)


def beside_rows(table: Any, values: Any, name: str, table_name: str = "X") -> Any:
    """Likewise for labels, responses and weights, which people shuffle on purpose."""
    matched = in_order_of(table, 0, values, name, f"rows of {table_name}")
    if matched is not values:
        warn_caller(
            f"{name} has the index of {table_name} in another order, and is matched to it by name; "
            f"pass {name}.to_numpy() to go by position, as scikit-learn does"
        )
    return matched


def like_its_own(table: Any, axis: int, name: str) -> Any:
    """A square table with its other axis in the order of this one."""
    wanted, found = _labels(table, axis), _labels(table, 1 - axis)
    if wanted is None or found is None:
        return table
    # A file with a header and no names for its rows is read so.
    if (are_made_up(found) or are_made_up(wanted)) and places_of(wanted, found) is None:
        return table
    if axis:
        return in_order_of(table, 1, table, name, f"columns of {name}")
    order = order_by_name(wanted, found, f"{name}.T", f"rows of {name}")
    return table if order is None else _columns_of(table, order)


def _columns_of(table: Any, order: Sequence[int]) -> Any:
    table = without_index(table)
    return table.select(order) if is_arrow_table(table) else getattr(table, "iloc", table)[:, order]


def _rows_of(values: Any, order: Sequence[int]) -> Any:
    return values.take(order) if is_arrow_table(values) else getattr(values, "iloc", values)[order]


def _obstacle(wanted: Any, found: Any) -> str:
    ours, theirs = list(map(str, found)), list(map(str, wanted))
    present = set(ours)
    if lacking := [label for label in theirs if label not in present]:
        return f"for lack of {listing(lacking)}"
    counts = Counter(ours) | Counter(theirs)
    return f"because names repeat: {listing([k for k in dict.fromkeys(theirs) if counts[k] > 1])}"
