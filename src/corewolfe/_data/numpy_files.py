"""NumPy's formats, read without pickle and without trusting the sizes that they claim."""

import io
import math
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy
from numpy.typing import NDArray

from corewolfe import _core
from corewolfe._data.arrays import Matrix, check_structure
from corewolfe._data.memory import BYTES_PER_ROW, require_memory
from corewolfe._data.source import check_expanded_size


def _check_header(stream: BinaryIO, size: int) -> None:
    try:
        old = npy.read_magic(stream) == (1, 0)
        with warnings.catch_warnings(action="ignore"):
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                stream
            )
    except Exception:  # NumPy reads the header as Python, whose parser has many kinds of error.
        raise ValueError("the header of its array is truncated or damaged") from None
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never read")
    if not all(0 <= length < 2**62 for length in shape):
        raise ValueError(f"the header of its array is damaged: the shape is {shape}")
    if math.prod(shape) * max(dtype.itemsize, 1) > size - stream.tell():
        raise ValueError(f"it is truncated: there is too little data for its shape {shape}")
    stream.seek(0)


def parse_npy(content: bytes) -> NDArray[Any]:
    _check_header(stream := io.BytesIO(content), len(content))
    return np.asarray(npy.read_array(stream))


def map_npy(file: str) -> NDArray[Any]:
    with Path(file).open("rb") as stream:
        _check_header(stream, Path(file).stat().st_size)
    return np.asarray(np.load(file, mmap_mode="r"))


def check_expansion(archive: zipfile.ZipFile, packed: int) -> None:
    size = sum(member.file_size for member in archive.infolist())
    check_expanded_size(size, packed)
    require_memory(packed + 2 * size, "unpacking it")


def _check_directory(archive: zipfile.ZipFile, content: bytes) -> None:
    """zipfile stops without a word where a damaged length runs past the directory's end."""
    end = content.rfind(b"PK\x05\x06", 0, len(content) - len(archive.comment))
    promised = int.from_bytes(content[end + 10 : end + 12], "little")
    found = len(archive.infolist())
    if promised != min(found, 0xFFFF) and promised != 0xFFFF:
        raise zipfile.BadZipFile(f"its directory lists {found} of {promised} entries")
    if len(set(archive.namelist())) < found:
        raise zipfile.BadZipFile("its directory has a name twice")


def parse_npz(content: bytes) -> dict[str, NDArray[Any]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_expansion(archive, len(content))
            _check_directory(archive, content)
            if not all(name.endswith(".npy") for name in archive.namelist()):
                raise ValueError("it is a zip archive; unpack it first")
            return {
                name.removesuffix(".npy"): parse_npy(archive.read(name))
                for name in archive.namelist()
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise ValueError(f"it is truncated or damaged: {error}") from None


def check_shape(shape: tuple[int, ...]) -> None:
    if max(shape) > _core.most_features:
        raise ValueError(
            f"its shape {shape} is past the limit of {_core.most_features} rows or columns"
        )
    # Sparse data can be far smaller than the vectors that go with it.
    if len(shape) == 2:
        require_memory(BYTES_PER_ROW * shape[0], f"its {shape[0]:,} rows")


def sparse_from(parts: dict[str, NDArray[Any]], layout: str) -> Matrix:
    """Assemble the arrays that ``scipy.sparse.save_npz`` writes."""
    shape = tuple(map(int, parts["shape"]))
    # Nothing is allocated for the length of a sparse vector.
    if len(shape) != 1 or layout != "csr":
        check_shape(shape)
    if layout == "coo":
        places = tuple(parts["coords"]) if "coords" in parts else (parts["row"], parts["col"])
        return sp.coo_array((parts["data"], places), shape)
    if layout not in ("csr", "csc"):
        raise ValueError(f"its sparse layout is {layout}; save it as CSR")
    kind = sp.csr_array if layout == "csr" else sp.csc_array
    matrix = kind((parts["data"], parts["indices"], parts["indptr"]), shape)
    check_structure(matrix, "it")
    return matrix.tocsr()
