"""A stream of text as UTF-8, its first lines, and the progress through it."""

import codecs
import sys
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain

from corewolfe import _core

# Enough of a table to tell its layout: this many rows, or the fewest if they are so long.
_HEAD_ROWS, _FEWEST_HEAD_ROWS, _HEAD_BYTES = 200, 5, 1 << 17


def as_utf8(chunks: Iterable[bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    """From the first chunk that is not UTF-8 on, `encoding` applies."""
    decoder, is_utf8 = _decoder_of("utf-8", file), True
    for chunk in chain(filter(None, chunks), [b""]):
        if b"\0" in chunk:
            raise ValueError("it is not text, nor any binary format that corewolfe reads")
        held = decoder.getstate()[0]
        if is_utf8 and not held and chunk.isascii():
            yield chunk
            continue
        try:
            yield decoder.decode(chunk, final=not chunk).encode()
        except UnicodeDecodeError as error:
            if not is_utf8:
                raise ValueError(f"{error}; give the right --encoding") from None
            decoder, is_utf8 = _decoder_of(encoding, file), False
            try:
                yield decoder.decode(held + chunk, final=not chunk).encode()
            except UnicodeError as again:
                raise ValueError(f"{again}; give the right --encoding") from None


def _decoder_of(encoding: str | None, file: str) -> codecs.IncrementalDecoder:
    if encoding is None:
        message = f"{file}: it is not UTF-8, so names are read as Windows-1252 (--encoding)"
        warnings.warn(message, stacklevel=1)
    try:
        "".encode(encoding or "cp1252")  # This refuses a codec that is not for text.
        return codecs.getincrementaldecoder(encoding or "cp1252")()
    except LookupError as error:
        raise ValueError(f"{error}; give the right --encoding") from None


def first_lines(chunks: Iterator[bytes]) -> tuple[list[str], Iterator[bytes]]:
    """Some whole lines with their endings, and the stream again from its start."""
    content, ended = b"", True
    for chunk in chunks:
        content += chunk
        if len(content) > _core.longest_row or len(content.splitlines()) > 2 * _HEAD_ROWS:
            ended = False
            break
        if len(content) > _HEAD_BYTES and content.count(b"\n") > 2 * _FEWEST_HEAD_ROWS:
            ended = False
            break
    lines, rows, size = [], 0, 0
    for line in content.splitlines(keepends=True)[: None if ended else -1]:
        lines.append(line.decode().removeprefix("\ufeff"))
        if line.strip() and not line.startswith((b"#", b"%")):
            rows, size = rows + 1, size + len(line)
        if rows == _HEAD_ROWS or (rows >= _FEWEST_HEAD_ROWS and size > _HEAD_BYTES):
            break
    if not lines and not ended:
        raise ValueError(f"line 1: it is longer than the limit of {_core.longest_row} bytes")
    return lines, chain([content], chunks)


def with_progress(chunks: Iterable[bytes], file: str, size: int | None) -> Iterator[bytes]:
    """A terminal gets a bar once the read has taken a while."""
    if not sys.stderr.isatty():
        yield from chunks
        return
    from tqdm import tqdm

    name = "".join(filter(str.isprintable, file))
    with tqdm(desc=name, total=size, unit="B", unit_scale=True, delay=0.5, leave=False) as bar:
        for chunk in chunks:
            yield chunk
            bar.update(len(chunk))
