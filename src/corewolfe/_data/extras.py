"""Optional dependencies."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Make a failed import name the extra that supplies it."""
    try:
        yield
    except ImportError as error:
        lacking = error.name or getattr(error.__context__, "name", None) or "another package"
        raise ImportError(f"this needs {lacking}: pip install 'corewolfe[{extra}]'") from error
