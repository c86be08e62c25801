"""The file format of results: NumPy arrays in a zip archive, with a JSON header and no pickle."""

import json
from dataclasses import fields
from typing import Any

import numpy as np
import scipy.sparse as sp

from corewolfe._balance import BalanceResult
from corewolfe._composite import CompositeResult
from corewolfe._cut import CutResult
from corewolfe._median import MedianResult
from corewolfe._pca import PCAResult
from corewolfe._result import History, Result, Status
from corewolfe._svm import SVMResult
from corewolfe.io._atomic import replacing
from corewolfe.io._numpy import parse_npz, sparse_from
from corewolfe.io._source import FilePath, blaming, read_bytes

_FORMAT, _VERSION = "corewolfe-result", 1
_KINDS: dict[str, type[Result]] = {
    "svm": SVMResult,
    "median": MedianResult,
    "balance": BalanceResult,
    "composite": CompositeResult,
    "cut": CutResult,
    "pca": PCAResult,
}
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def save(result: Result, file: FilePath, notes: dict[str, Any] | None = None) -> None:
    """`notes` are what the command line needs to read new data for a model."""
    kind = next(name for name, kind in _KINDS.items() if isinstance(result, kind))
    header = {"format": _FORMAT, "version": _VERSION, "problem": kind, "notes": notes or {}}
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header))}
    for field in fields(result):
        value = getattr(result, field.name)
        if isinstance(value, History):
            arrays |= {f"history.{name}": column for name, column in vars(value).items()}
        elif sp.issparse(value):
            arrays |= {f"{field.name}.{part}": getattr(value, part) for part in _SPARSE_PARTS}
        else:
            array = np.asarray(str(value) if isinstance(value, Status) else value)
            arrays[field.name] = plain = (
                np.array(array.tolist()) if array.dtype.hasobject else array
            )
            if plain.dtype.hasobject:
                raise TypeError(f"{field.name} must be numbers or text to be saved")
    with replacing(file) as stream:
        np.savez(stream, **arrays)


def load(file: FilePath) -> Result:
    """Read a result that `Result.save` wrote.

    Raises
    ------
    ValueError
        If the file is truncated, damaged, of another kind, or from a newer version.
    """
    return load_with_notes(file)[0]


def load_with_notes(file: FilePath) -> tuple[Result, dict[str, Any]]:
    with blaming(file):
        content = b"".join(read_bytes(file))
        if not content.startswith(b"PK"):
            raise ValueError("it is not a saved result, or it is truncated")
        arrays = parse_npz(content)
        header = json.loads(str(arrays["header"])) if "header" in arrays else None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise ValueError("it is not a saved result")
        try:
            if header["version"] > _VERSION:
                raise ValueError(
                    f"its format version, {header['version']}, is newer "
                    f"than this corewolfe's {_VERSION}; upgrade corewolfe"
                )
            kind = _KINDS[header["problem"]]
            return kind(**{f.name: _field(f.name, arrays) for f in fields(kind)}), dict(
                header["notes"]
            )
        except KeyError as error:
            raise ValueError(f"it is damaged: {error} is missing or unknown") from None


def _field(name: str, arrays: dict[str, Any]) -> Any:
    if name == "history":
        return History(**{f.name: arrays[f"history.{f.name}"] for f in fields(History)})
    if f"{name}.shape" in arrays:
        return sparse_from({part: arrays[f"{name}.{part}"] for part in _SPARSE_PARTS}, "csr")
    value = arrays[name].item() if arrays[name].ndim == 0 else arrays[name]
    return Status(value) if name == "status" else value
