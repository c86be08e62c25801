"""The files that a command writes. A name's ending is honoured, or else gets a warning."""

import csv
import io
import warnings
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from corewolfe._data.atomic import can_replace, replacing
from corewolfe.cli._reading import INPUTS

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_FOREIGN = (
    *(".xlsx", ".xls", ".xlsm", ".ods", ".parquet", ".pq", ".feather", ".arrow", ".h5", ".hdf5"),
    *(".npy", ".mtx", ".mat", ".rds", ".gz", ".bz2", ".xz", ".html", ".xml", ".yaml", ".yml"),
    *(*_PLOT_FORMATS, ".jpg", ".jpeg", ".tif", ".tiff", ".pkl", ".pickle", ".joblib"),
)
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def ending(file: str | None) -> str:
    return Path(file or "").suffix.lower()


def is_table(file: str | None) -> bool:
    return ending(file) in _DELIMITERS


def check_outputs(arguments: Namespace, honoured: Sequence[str]) -> None:
    """Refuse before solving, so that no work is lost and no input is overwritten.

    `honoured` has the endings that only this command can write.
    """
    given = vars(arguments)
    taken = {Path(given[name]).resolve() for name in INPUTS if given.get(name)}
    for option in filter(given.get, ("output", "coreset", "plot")):
        file = given[option]
        if not can_replace(file):
            raise ValueError(f"{file}: it cannot be written; is its folder there?")
        target = Path(file).resolve()
        if target in taken and not (target.is_char_device() or file.startswith("/dev/")):
            raise ValueError(f"{file}: it is also an input or another output of this command")
        taken.add(target)
        if option == "plot":
            _check_plot(file)
        elif option != "output" or ending(file) not in honoured:
            _check_ending(
                file,
                honoured if option == "output" else (),
                option == "output" and "coreset" in given,
            )


def _check_plot(file: str) -> None:
    if ending(file) not in _PLOT_FORMATS:
        raise ValueError(f"{file}: a plot's name must end in {', '.join(_PLOT_FORMATS)}")
    import corewolfe.plot  # noqa: F401 (to report a missing extra now)


def _check_ending(file: str, honoured: Sequence[str], saves: bool) -> None:
    choices = ", ".join([*honoured, ".csv", ".tsv", *[".json", ".npz"] * saves])
    if ending(file) in (*_FOREIGN, *((".txt",) if saves else (".json", ".npz"))):
        kind = "a NumPy archive" if saves else "CSV"
        warnings.warn(
            f"{file}: it is {kind}, whatever its name; the formats are {choices}", stacklevel=1
        )


def write_table(file: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=_DELIMITERS.get(ending(file), ","))
    writer.writerows(map(_inert, row) for row in (headings, *rows))
    write_text(file, text.getvalue())


def write_text(file: str, text: str) -> None:
    with replacing(file) as stream:
        stream.write(text.encode())


def _inert(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    formula = isinstance(cell, str) and cell.startswith(_STARTS_A_FORMULA)
    return f"'{cell}" if formula else cell


def as_written(cell: str) -> str:
    """A cell of `write_table`, without its apostrophe."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_STARTS_A_FORMULA) else cell
