"""Public data, read from the folder that COREWOLFE_DATA names, and generated data."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import corewolfe as cw


def root() -> Path | None:
    folder = os.environ.get("COREWOLFE_DATA")
    return Path(folder) if folder else None


def public(name: str) -> Path:
    folder = root()
    if folder is None:
        # asv takes this exception as a reason to skip.
        raise NotImplementedError("COREWOLFE_DATA does not name the folder of public data")
    return folder / name


@dataclass(frozen=True)
class Optimum:
    data: str
    parameters: dict[str, float]
    lower: float
    upper: float


def parse_parameters(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in (part.split("=") for part in text.split())}


def optima(problem: str) -> list[Optimum]:
    with public("optima.csv").open() as file:
        return [
            Optimum(
                r["data"], parse_parameters(r["parameter"]), float(r["lower"]), float(r["upper"])
            )
            for r in csv.DictReader(file)
            if r["problem"] == problem
        ]


def planted(rows: int, columns: int, dtype: Any = np.float64) -> tuple[Any, Any]:
    """Standard normal data with alternating labels, which shift the first few features."""
    X = np.random.default_rng(0).standard_normal((rows, columns), dtype=dtype)
    y = np.resize([1.0, -1.0], rows)
    informative, shift = (5, 1.5) if rows > columns else (10, 0.5)
    for j in range(informative):
        X[:, j] += shift * y
    return X, y


@cache
def _svm_file(name: str) -> tuple[Any, Any]:
    X, y = cw.io.read_svmlight(public(f"svm/{name}.bz2"))
    return X.toarray() if 2 * X.nnz > X.shape[0] * X.shape[1] else X, y


def svm(name: str) -> tuple[Any, Any]:
    """A public file, as an array if it is mostly nonzero, or ``planted-ROWSxCOLUMNS``."""
    if name.startswith("planted-"):
        rows, columns = name.removeprefix("planted-").split("x")
        return planted(int(rows), int(columns))
    return _svm_file(name)


SVM_SUITE = [
    "leu R=1",
    "colon-cancer R=1",
    "ionosphere_scale R=100",
    "w8a R=1250",
    "a9a R=6500",
    "gisette_scale.t R=50",
    "dorothea R=1",
    "BASEHOCK R=100",
    "farm-ads R=500",
    "farm-ads R=100",
    "planted-1000000x50 R=1000",
    "planted-200x100000 R=1",
    *(f"{name} C=1" for name in ("leu", "ionosphere_scale", "BASEHOCK", "w8a", "a9a")),
]
