"""The one place where files are opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from corewolfe._data.memory import require_memory

FilePath: TypeAlias = str | os.PathLike[str]

_CHUNK = 1 << 20
#: Past this size, a file may not expand by more than the ratio. Real data stays under a hundred.
_FREELY_EXPANDED_BYTES = 1 << 28
_LARGEST_EXPANSION = 500
_LONGEST_MARK = 6

_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
# UTF-32 comes first because its little-endian mark starts like UTF-16's.
_WIDE_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


class StandardInput(str):
    """Stands for it among the names of files, and is its name in messages."""


@contextmanager
def blaming(file: FilePath) -> Iterator[None]:
    """Put the file's name before an error about its contents."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{os.fspath(file)}: {error}") from None


def _decompressor(head: bytes) -> Callable[[Any], Any] | None:
    return next((o for marks, o in _DECOMPRESSORS.items() if head.startswith(marks)), None)


def plain_size(file: FilePath) -> int | None:
    """The size of a regular file that is neither compressed nor wide text."""
    if isinstance(file, StandardInput) or not Path(file).is_file():
        return None
    with Path(file).open("rb") as raw:
        head = raw.read(64)
    return None if _decompressor(head) or _wide_encoding(head) else Path(file).stat().st_size


class _Counted:
    """A stream whose first bytes can be looked at, and which knows how much of it has been read."""

    def __init__(self, raw: BinaryIO) -> None:
        self._raw, self._unread = raw, raw.read(_LONGEST_MARK)
        self.head, self.count = self._unread, 0

    def read(self, size: int) -> bytes:
        start, self._unread = self._unread[:size], self._unread[size:]
        chunk = start + self._raw.read(size - len(start))
        self.count += len(chunk)
        return chunk


def read_bytes(file: FilePath) -> Iterator[bytes]:
    """Yield a file's contents in chunks, decompressed if its first bytes say so."""
    source = sys.stdin.fileno() if isinstance(file, StandardInput) else os.fspath(file)
    with open(source, "rb", closefd=not isinstance(source, int)) as opened:
        raw, size, expanded = _Counted(opened), os.fstat(opened.fileno()).st_size, 0
        if (opener := _decompressor(raw.head)) is None:
            yield from iter(lambda: raw.read(_CHUNK), b"")
            return
        with opener(raw) as stream:
            while True:
                try:
                    chunk = stream.read(_CHUNK)
                except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                    raise ValueError(f"the compressed data is damaged: {error}") from None
                if not chunk:
                    return
                expanded += len(chunk)
                # A pipe has no size but what has come through it.
                check_expanded_size(expanded, max(size, raw.count))
                yield chunk


def check_expanded_size(expanded: int, packed: int) -> None:
    if expanded > max(_FREELY_EXPANDED_BYTES, _LARGEST_EXPANSION * packed):
        raise ValueError(
            f"it expands past the limit of {_LARGEST_EXPANSION} times its size; "
            "if that is intended, decompress it first"
        )


def within_memory(chunks: Iterable[bytes], copies: int = 1) -> Iterator[bytes]:
    """For a reader that keeps what it reads, from a stream that does not tell its size."""
    size = 0
    for chunk in chunks:
        size += len(chunk)
        require_memory(copies * size, "reading it")
        yield chunk


def whole(chunks: Iterable[bytes]) -> bytes:
    return b"".join(within_memory(chunks, copies=2))


def _wide_encoding(head: bytes) -> str | None:
    for marks, encoding in _WIDE_MARKS.items():
        if head.startswith(marks):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each ASCII character.
    even, odd = head[0:64:2], head[1:64:2]
    if odd and not any(odd) and all(even):
        return "utf-16-le"
    if odd and not any(even) and all(odd):
        return "utf-16-be"
    return None


def read_narrow_text(file: FilePath) -> Generator[bytes, None, None]:
    """As `read_bytes`, with UTF-16 and UTF-32 turned into UTF-8 and a byte-order mark removed."""
    chunks = read_bytes(file)
    head = next(chunks, b"")
    encoding = _wide_encoding(head)
    if encoding is None:
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    try:
        for text in codecs.iterdecode(chain([head], chunks), encoding):
            yield text.encode()
    except UnicodeError as error:
        raise ValueError(f"it is not valid {encoding.upper()}: {error}") from None
