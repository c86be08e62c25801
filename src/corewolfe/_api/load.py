"""Reading saved results."""

from __future__ import annotations

from typing import Any

from corewolfe._api.problems import PROBLEMS
from corewolfe._base.archive import read_archive
from corewolfe._base.result import Result
from corewolfe._data.source import FilePath, blaming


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
        try:
            archive = read_archive(file)
            return PROBLEMS[archive.kind]._result_type._from_entries(archive.entries), archive.notes
        except KeyError as error:
            raise ValueError(f"it is damaged: {error} is missing or unknown") from None
