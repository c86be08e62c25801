"""Files that are either replaced whole or left as they were."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from corewolfe._data.source import FilePath


@contextmanager
def replacing(file: FilePath) -> Iterator[BinaryIO]:
    target = Path(file)
    descriptor = _descriptor_of(target)
    if descriptor is not None or (target.exists() and not target.is_file()):
        # A pipe or a device cannot be replaced, and a file that the shell opened must not be.
        yield (content := io.BytesIO())
        sys.stdout.flush()
        with (
            target.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as out
        ):
            out.write(content.getbuffer())
        return
    target = target.resolve()
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        error.filename = os.fspath(file)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def can_replace(file: FilePath) -> bool:
    """Found by trying, because permissions do not tell of every reason to refuse."""
    target = Path(file)
    try:
        if _descriptor_of(target) is not None:
            return True
        if os.fspath(file).endswith(os.sep) or target.is_dir():
            return False
        if target.exists() and not (os.access(target, os.W_OK) and target.is_file()):
            return os.access(target, os.W_OK)
        draft = _draft_beside(target.resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError:
        return False
    return True


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".corewolfe-{secrets.token_hex(6)}")


def _descriptor_of(target: Path) -> int | None:
    """The standard stream, or the one of /dev/fd, that is this file."""
    named = target.name.isdecimal() and target.parent.name == "fd"
    for descriptor in [int(target.name)] if named else [1, 2]:
        with suppress(OSError):
            if os.path.samestat(target.stat(), os.fstat(descriptor)):
                return descriptor
    return None
