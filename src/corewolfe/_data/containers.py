"""What NumPy's own conversion would lose from other libraries' containers.

pandas, polars, Arrow and xarray are recognised by their attributes, so none is imported.
"""

import numbers
import re
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp

# What Arrow calls a level of a pandas index that has no name.
_UNNAMED_LEVEL = re.compile(r"__index_level_\d+__")
_NODATA_ATTRIBUTES = ("nodata", "nodatavals", "_FillValue", "missing_value")


def is_arrow_table(values: Any) -> bool:
    return _library_of(values) == "pyarrow" and hasattr(values, "column_names")


def is_xarray(values: Any) -> bool:
    return hasattr(values, "dims") and hasattr(values, "indexes")


def _library_of(values: Any) -> str:
    return type(values).__module__.partition(".")[0]


def refuse_unready(values: Any, name: str) -> None:
    """These look like arrays, but need a choice or a computation first."""
    if is_xarray(values) and hasattr(values, "data_vars"):
        raise TypeError(
            f"{name} is an xarray Dataset; make one array of its variables, as by "
            f"{name}.to_array('band').transpose(..., 'band'), which drops any nodata attribute"
        )
    if type(values).__name__ == "LazyFrame":
        raise TypeError(f"{name} is a lazy frame, which holds no values yet; pass {name}.collect()")


def stored_index(table: Any) -> list[str]:
    """The columns of an Arrow or polars table that were the index of a pandas frame."""
    if is_arrow_table(table):
        names = table.column_names
        levels = (table.schema.pandas_metadata or {}).get("index_columns", [])
    elif _library_of(table) == "polars" and hasattr(table, "columns"):
        names, levels = table.columns, []
    else:
        return []
    return [name for name in names if name in levels or _UNNAMED_LEVEL.fullmatch(name)]


def without_index(table: Any) -> Any:
    if not (index := stored_index(table)):
        return table
    return table.drop_columns(index) if is_arrow_table(table) else table.drop(index)


def decoded(values: Any) -> Any:
    """Arrow's conversion gives a null in a dictionary column the value of some other row."""
    if _library_of(values) != "pyarrow":
        return values
    if not is_arrow_table(values):
        encoded = hasattr(getattr(values, "type", None), "index_type")
        return values.cast(values.type.value_type) if encoded else values
    columns = values.columns
    if not any(hasattr(column.type, "index_type") for column in columns):
        return values
    return type(values).from_arrays(list(map(decoded, columns)), values.column_names)


def declared_nodata(values: Any) -> list[float]:
    """The numbers that an xarray's attributes say stand for no value."""
    attributes = values.attrs if is_xarray(values) else {}
    found = (np.ravel(attributes[key]).tolist() for key in _NODATA_ATTRIBUTES if key in attributes)
    declared = set()
    for value in chain.from_iterable(found):
        with suppress(TypeError, ValueError):
            declared.add(float(value))
    return sorted(declared)


def as_stored(nodata: list[float], dtype: np.dtype[Any]) -> list[float]:
    """A float32 array holds its fill value rounded."""
    with np.errstate(over="ignore"):
        return [float(dtype.type(value)) for value in nodata] if dtype.kind == "f" else nodata


def sparse_columns(frame: Any) -> Any:
    """A pandas frame that is mostly sparse zeros, as a sparse matrix. Otherwise None."""
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        return None
    sparse = [_has_implicit_zeros(dtype) for dtype in frame.dtypes]
    if not any(sparse) or any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return None
    arrays = [column.array for _, column in frame.items()]
    stored = [a.npoints if thin else len(a) for a, thin in zip(arrays, sparse, strict=True)]
    if 2 * sum(stored) > frame.size:
        return None
    rows, values = [], []
    for array, thin in zip(arrays, sparse, strict=True):
        entries = array.sp_values if thin else array.to_numpy(np.float64, na_value=np.nan)
        rows.append(array.sp_index.to_int_index().indices if thin else np.arange(len(array)))
        values.append(entries if entries.dtype == np.float32 else entries.astype(np.float64))
    starts = np.r_[0, np.cumsum(stored)]
    return sp.csc_array((np.concatenate(values), np.concatenate(rows), starts), frame.shape)


def _has_implicit_zeros(dtype: Any) -> bool:
    fill = getattr(dtype, "fill_value", None)
    return isinstance(fill, numbers.Real | np.bool_) and bool(fill == 0)
