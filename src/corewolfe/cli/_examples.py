"""The examples that a file holds, and how many of them a classifier gets right."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._data.arrays import Indices, Matrix
from corewolfe.cli._classes import plain
from corewolfe.io._spelling import number_in


@dataclass
class Examples:
    X: Matrix
    y: NDArray[Any] | None
    row_names: list[str] | None
    #: If rows were dropped, the places of the others in the file.
    kept: Indices | None


def accuracy(
    predicted: NDArray[Any], examples: Examples, classes: NDArray[Any], file: str
) -> float:
    if examples.y is None:
        raise ValueError(f"{file}: it has no labels to test against")
    known = classes.tolist()
    distinct, first, inverse = np.unique(examples.y, return_index=True, return_inverse=True)
    meant = [_class_meant_by(label, known) for label in distinct.tolist()]
    if None in meant:
        row = min(row for row, k in zip(first.tolist(), meant, strict=True) if k is None)
        raise ValueError(
            f"{file}: example {row + 1} has the label {plain(examples.y[row].item())!r}, "
            f"but the model's are {list(map(plain, known))}"
        )
    return float(np.mean(predicted == classes[np.array(meant)][inverse]))


def _class_meant_by(label: Any, classes: list[Any]) -> int | None:
    """One file may have as text what another has as a number, or as True and False."""

    def spelling(value: Any) -> Any:
        return unicodedata.normalize("NFC", value) if isinstance(value, str) else value

    def meaning(value: Any) -> Any:
        number = number_in(value) if isinstance(value, str) else None
        return value if number is None else number

    for key in spelling, meaning:
        if len(found := [k for k, name in enumerate(classes) if key(name) == key(label)]) == 1:
            return found[0]
    return None
