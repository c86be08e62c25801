"""Parquet files and workbooks, which pandas reads."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from corewolfe._data.extras import needing
from corewolfe._data.frames import listing
from corewolfe._data.memory import require_memory
from corewolfe.io._head import same_name
from corewolfe.io._table import Table, as_cells


@contextmanager
def _pandas_reading(kind: str) -> Iterator[Any]:
    with needing("tables"):
        import pandas

        try:
            yield pandas
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # Each of pandas' engines has errors of its own.
            cause = str(error).partition("\n")[0]
            raise ValueError(f"it cannot be read as {kind}: {cause}") from None


def workbook_as_csv(content: bytes, sheet: str | None, file: str) -> bytes:
    """A sheet has titles and a header to be found, as text does."""
    with _pandas_reading("a workbook") as pandas, warnings.catch_warnings(action="ignore"):
        options = {"header": None, "dtype": object, "keep_default_na": False}
        sheets = pandas.read_excel(io.BytesIO(content), sheet_name=None, **options)
    names = [name for name, cells in sheets.items() if cells.size]
    chosen = [name for name in names if sheet is None or same_name(name) == same_name(sheet)]
    if not chosen:
        raise ValueError(
            f"no sheet is {sheet!r}; it has {listing(names)}" if names else "it holds no data"
        )
    if len(chosen) > 1:
        message = (
            f"{file}: of its sheets {listing(names)}, the first is read; --sheet names another"
        )
        warnings.warn(message, stacklevel=1)
    cells = sheets[chosen[0]]
    filled = cells.loc[:, (cells != "").any()]
    return str(filled.to_csv(index=False, header=False)).encode()


def read_parquet(content: bytes) -> Table:
    with _pandas_reading("Parquet") as pandas:
        from pyarrow.parquet import read_metadata

        shape = read_metadata(io.BytesIO(content))
    size = 16 * shape.num_rows * shape.num_columns
    require_memory(size, f"its {shape.num_rows:,} rows of {shape.num_columns:,} columns")
    with _pandas_reading("Parquet"):
        frame = pandas.read_parquet(io.BytesIO(content))
        if indexed := not isinstance(frame.index, pandas.RangeIndex):
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
    cells, wordy = np.empty(frame.shape, order="F"), set()
    words = [""]
    for k, (_, series) in enumerate(frame.items()):
        exact = series.dtype.kind == "f" or (
            series.dtype.kind in "iu" and not (abs(series) > 2**53).any()
        )
        if exact:
            cells[:, k] = series.to_numpy(np.float64, na_value=np.nan)
        rows = ~np.isfinite(cells[:, k]) if exact else np.ones(len(series), bool)
        if rows.any():
            codes, distinct = series[rows].astype(str).where(series[rows].notna()).factorize()
            cells[rows, k] = as_cells(np.where(codes < 0, 0, len(words) + codes))
            words += map(str, distinct)
            wordy.add(k)
    header = [str(name) for name in frame.columns]
    return Table(
        header,
        cells,
        words,
        wordy,
        lambda row, k: f"row {row + 1}, column {k + 1}",
        indexed=indexed,
    )
