"""Parquet and Arrow files and workbooks, which pandas reads."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from corewolfe._data.extras import needing
from corewolfe._data.frames import listing
from corewolfe._data.memory import require_memory
from corewolfe._data.numpy_files import check_expansion
from corewolfe.io._reading import Lead, Reading
from corewolfe.io._spelling import is_number, same_name
from corewolfe.io._table import Table, as_cells

#: How zip archives start, and Excel's old files.
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A member that tells each zipped kind of workbook, and the package with which pandas reads it.
_ENGINES = {"xl/workbook.bin": "pyxlsb", "[Content_Types].xml": "openpyxl", "content.xml": "odfpy"}


class Sheet(NamedTuple):
    """As CSV, since it has titles and a header to be found, but without its empty columns."""

    text: bytes
    #: The number of each column that is left, from 1.
    numbering: list[int]
    #: Those that the workbook holds as text, though they look like numbers.
    textual: set[int]


@contextmanager
def _pandas_reading(kind: str) -> Iterator[Any]:
    import pandas

    try:
        yield pandas
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Each of pandas' engines has errors of its own.
        cause = str(error).partition("\n")[0]
        raise ValueError(f"it cannot be read as {kind}: {cause}") from None


def workbook_engine(content: bytes) -> str | None:
    """The package that reads it, if it is a workbook."""
    with (
        suppress(zipfile.BadZipFile, NotImplementedError),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        check_expansion(archive, len(content))
        return next((_ENGINES[name] for name in _ENGINES if name in archive.namelist()), None)
    return "xlrd" if content.startswith(WORKBOOK_MARKS[1]) else None


def read_sheet(content: bytes, engine: str, reading: Reading, file: str) -> Sheet:
    try:
        with _pandas_reading("a workbook") as pandas, warnings.catch_warnings(action="ignore"):
            options = {"header": None, "dtype": object, "keep_default_na": False}
            sheets = pandas.read_excel(io.BytesIO(content), sheet_name=None, **options)
    except ImportError:
        packages = "'corewolfe[tables]'" if engine == "openpyxl" else f"pandas {engine}"
        raise ImportError(f"{file}: reading it needs {engine}: pip install {packages}") from None
    filled = {
        name: cells.loc[:, (cells != "").any()] for name, cells in sheets.items() if cells.size
    }
    cells = filled[_choose_sheet(filled, reading, file)]
    textual = {k for k, (_, column) in enumerate(cells.items()) if _spells_numbers(column)}
    text = str(cells.to_csv(index=False, header=False)).encode()
    return Sheet(text, [k + 1 for k in cells.columns], textual)


def _choose_sheet(sheets: dict[str, Any], reading: Reading, file: str) -> str:
    """The one asked for, or the first that could hold data, as a sheet of notes could not."""
    if not sheets:
        raise ValueError("it holds no data")
    if reading.sheet is not None:
        for name in sheets:
            if same_name(name) == same_name(reading.sheet):
                return name
        raise ValueError(f"no sheet is {reading.sheet!r}; it has {listing(list(sheets))}")

    def could_hold_data(cells: Any) -> bool:
        if reading.of_nodes:
            return bool(cells.shape[1] > 1)
        return any(isinstance(c, bool) or is_number(str(c).strip()) for c in cells.to_numpy().flat)

    chosen = next((name for name in sheets if could_hold_data(sheets[name])), next(iter(sheets)))
    if len(sheets) > 1:
        remedy = "; --sheet names another" * reading.adjustable
        message = f"{file}: of its sheets {listing(list(sheets))}, {chosen} is read{remedy}"
        warnings.warn(message, Lead, stacklevel=1)
    return chosen


def _spells_numbers(column: Any) -> bool:
    # The first cell may be a heading such as a year.
    cells = [cell for cell in column if cell != ""][1:]
    numbers = [cell for cell in cells if isinstance(cell, str) and is_number(cell)]
    return bool(numbers) and not any("," in cell for cell in numbers)


def read_columnar(content: bytes) -> Table:
    """A Parquet file, or one of Arrow's, which is also called Feather."""
    is_parquet = content.startswith(b"PAR1")
    kind = "Parquet" if is_parquet else "Arrow"
    with needing("tables"):
        from pyarrow import BufferReader, ipc, parquet

        with _pandas_reading(kind):
            if is_parquet:
                shape = parquet.read_metadata(BufferReader(content))
            else:
                shape = ipc.open_file(BufferReader(content)).read_all()
    size = 16 * shape.num_rows * shape.num_columns
    require_memory(size, f"its {shape.num_rows:,} rows of {shape.num_columns:,} columns")
    with _pandas_reading(kind) as pandas:
        frame = pandas.read_parquet(io.BytesIO(content)) if is_parquet else shape.to_pandas()
    columns = list(frame.items())
    levels = [
        ("" if name is None else name, pandas.Series(frame.index.get_level_values(k)))
        for k, name in enumerate(frame.index.names)
    ]
    if not isinstance(frame.index, pandas.RangeIndex):
        return _table_of([*levels, *columns], range(len(levels)))
    if frame.index.equals(pandas.RangeIndex(len(frame))):
        return _table_of(columns, range(0))
    # A range is not stored as a column, and so must not change the others' numbers.
    return _table_of([*columns, *levels], range(len(columns), len(columns) + 1))


def _table_of(columns: list[tuple[Any, Any]], index: range) -> Table:
    cells = np.empty((len(columns[0][1]) if columns else 0, len(columns)), order="F")
    words, wordy, textual = [""], set(), set()
    for k, (_, series) in enumerate(columns):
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
            if isinstance(series.iloc[(codes >= 0).argmax()], str):
                textual.add(k)
    return Table(
        [str(name) for name, _ in columns],
        cells,
        words,
        wordy,
        lambda row, k: f"row {row + 1}, column {k + 1}",
        index=index,
        textual=textual,
    )
