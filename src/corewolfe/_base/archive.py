"""The file format of results: NumPy arrays in a zip archive, with a JSON header and no pickle."""

import base64
import io
import json
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from corewolfe._data.atomic import replacing
from corewolfe._data.numpy_files import parse_npz, sparse_from
from corewolfe._data.source import FilePath, read_bytes, whole

_FORMAT, _VERSION = "corewolfe-result", 3
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")
#: The key under which an answer in JSON carries the archive.
JSON_KEY = "saved_result"


class Archive(NamedTuple):
    #: The name of the problem.
    kind: str
    #: Numbers, text, arrays and CSR matrices, by name.
    entries: dict[str, Any]
    #: What the command line needs to read new data for a model.
    notes: dict[str, Any]
    version: int = _VERSION


def write_archive(archive: Archive, file: FilePath) -> None:
    arrays = _arrays_of(archive)
    with replacing(file) as stream:
        np.savez(stream, **arrays)


def as_base64(archive: Archive) -> str:
    np.savez_compressed(stream := io.BytesIO(), **_arrays_of(archive))
    return base64.b64encode(stream.getbuffer()).decode()


def _arrays_of(archive: Archive) -> dict[str, Any]:
    header = {
        "format": _FORMAT,
        "version": archive.version,
        "problem": archive.kind,
        "notes": archive.notes,
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header))}
    for name, value in archive.entries.items():
        if sp.issparse(value):
            arrays |= {f"{name}.{part}": getattr(value, part) for part in _SPARSE_PARTS}
            continue
        array = np.asarray(value)
        arrays[name] = np.array(array.tolist()) if array.dtype.hasobject else array
        if arrays[name].dtype.hasobject:
            raise TypeError(f"{name} must be numbers or text to be saved")
    return arrays


def read_archive(file: FilePath) -> Archive:
    """A part that is missing raises KeyError."""
    content = whole(read_bytes(file))
    if content.lstrip().startswith(b"{"):
        with suppress(KeyError, ValueError, RecursionError):
            content = base64.b64decode(json.loads(content)[JSON_KEY])
    if not content.startswith(b"PK"):
        raise ValueError(
            "it is not a saved result, such as --output NAME.npz writes, or it is truncated"
        )
    arrays = parse_npz(content)
    header = json.loads(str(arrays.pop("header"))) if "header" in arrays else None
    if not isinstance(header, dict) or header.get("format") != _FORMAT:
        raise ValueError("it is not a saved result")
    if header["version"] > _VERSION:
        raise ValueError(
            f"its format version, {header['version']}, is newer "
            f"than this corewolfe's {_VERSION}; upgrade corewolfe"
        )
    entries = {}
    for name in [key.removesuffix(".shape") for key in arrays if key.endswith(".shape")]:
        parts = {part: arrays.pop(f"{name}.{part}") for part in _SPARSE_PARTS}
        entries[name] = sparse_from(parts, "csr")
    entries |= {name: array.item() if array.ndim == 0 else array for name, array in arrays.items()}
    return Archive(header["problem"], entries, dict(header["notes"]), header["version"])
