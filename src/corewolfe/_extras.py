"""Optional dependencies, and the files that the wheel ships for embedding."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from corewolfe import _core


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Make a failed import name the extra that supplies it."""
    try:
        yield
    except ImportError as error:
        raise ImportError(f"this needs {error.name}: pip install 'corewolfe[{extra}]'") from error


def get_include() -> str:
    """Return the folder to add to a C++ compiler's include path."""
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Return the folder to give CMake as ``corewolfe_DIR``."""
    return str(Path(_core.__file__).parent / "lib" / "cmake" / "corewolfe")
