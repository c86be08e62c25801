"""Optional dependencies."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Make a failed import name the extra that supplies it."""
    try:
        yield
    except ImportError as error:
        raise ImportError(f"this needs {error.name}: pip install 'corewolfe[{extra}]'") from error
