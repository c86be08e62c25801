"""The files that the wheel ships for embedding."""

from pathlib import Path

from corewolfe import _core


def get_include() -> str:
    """Return the folder to add to a C++ compiler's include path."""
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Return the folder to give CMake as ``corewolfe_DIR``."""
    return str(Path(_core.__file__).parent / "lib" / "cmake" / "corewolfe")


def get_pkgconfig_dir() -> str:
    """Return the folder to add to ``PKG_CONFIG_PATH``."""
    return str(Path(_core.__file__).parent / "lib" / "pkgconfig")
