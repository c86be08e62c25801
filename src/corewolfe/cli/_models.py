"""A model to predict with, from a saved result or from its table of weights."""

import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._api.load import load_with_notes
from corewolfe._completion import CompletionResult
from corewolfe._data.arrays import Vector
from corewolfe._data.frames import are_made_up
from corewolfe._data.source import blaming
from corewolfe._quantile import QuantileResult
from corewolfe._svm import SVMResult
from corewolfe.cli._files import as_written, is_table
from corewolfe.io._dataset import Dataset
from corewolfe.io._formats import read_dataset
from corewolfe.io._reading import Reading
from corewolfe.io._spelling import is_number, number_in

INTERCEPT, THE_REST, QUANTILE = "(intercept)", "the rest", "quantile"
SVM_HEADINGS = ("feature", "weight", "class", "against")
QUANTILE_HEADINGS = ("feature", "coefficient")


class Model(NamedTuple):
    #: With a row and an intercept for each class, if there are over two.
    coef: Vector
    intercept: Any
    #: None for a regression.
    classes: NDArray[Any] | None
    #: How to find its features in a file.
    notes: dict[str, Any]
    #: Those of a regression that has a row for each of several.
    quantiles: Vector | None = None


class Completed(NamedTuple):
    result: CompletionResult
    #: Those of the table that it was fitted to.
    headings: list[str] | None


def read_model(file: str) -> Model | Completed:
    # The first release saved a result under any name but .csv.
    if is_table(file) and not (Path(file).is_file() and zipfile.is_zipfile(file)):
        data = read_dataset(file, Reading(adjustable=False), SVM_HEADINGS)
        with blaming(file):
            return _from_table(data)
    result, notes = load_with_notes(file)
    if isinstance(result, CompletionResult):
        return Completed(result, notes.get("headings"))
    if not isinstance(result, SVMResult | QuantileResult):
        raise ValueError(
            f"{file}: it holds a {type(result).__name__}, "
            "and only an SVM predicts, or a quantile regression or a completed matrix"
        )
    if not notes and result.feature_names is not None and not are_made_up(result.feature_names):
        notes = {"named": True, "features": result.feature_names.tolist()}
    if isinstance(result, SVMResult):
        return Model(result.coef, result.intercept, result.classes, notes)
    return Model(result.coef, result.intercept, None, notes, result.quantiles)


def _from_table(data: Dataset) -> Model:
    for headings in SVM_HEADINGS, (*QUANTILE_HEADINGS, QUANTILE), QUANTILE_HEADINGS:
        if len(columns := [k for k in map(data.find, headings) if k is not None]) == len(headings):
            break
    else:
        raise ValueError("it is not a saved result, nor the table of a model that predicts")
    assert data.table is not None
    weights = data.vector(columns.pop(1)).tolist()
    texts = [map(as_written, data.table.text(column)) for column in columns]
    fits: dict[tuple[str, ...], dict[str, float]] = {}
    for weight, name, *sides in zip(weights, *texts, strict=True):
        if name in (fit := fits.setdefault(tuple(sides), {})):
            raise ValueError(f"two features are called {name!r}; save the model as .npz")
        fit[name] = weight
    # Two classes have one fit between them, and more have one each against the rest.
    has_every_class = len(fits) != 2 and all((THE_REST in s[1:]) == (len(fits) > 2) for s in fits)
    has_intercepts = bool(fits) and all(INTERCEPT in fit for fit in fits.values())
    if not (has_intercepts and (has_every_class or QUANTILE in headings)):
        raise ValueError(f"it is truncated or mistyped: a class or its {INTERCEPT} is missing")
    intercepts = [fit.pop(INTERCEPT) for fit in fits.values()]
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit))
    coef = np.array([[fit.get(name, 0.0) for name in names] for fit in fits.values()])
    notes = {"listed": names}
    if QUANTILE in headings:
        quantiles = np.array(list(dict.fromkeys(data.vector(columns[1]).tolist())))
        return Model(coef, np.array(intercepts), None, notes, quantiles)
    if len(fits) > 1:
        return Model(coef, np.array(intercepts), _as_classes([s[0] for s in fits]), notes)
    (sides,) = map(list, fits)
    return Model(coef[0], intercepts[0], _as_classes(sides[::-1]) if sides else None, notes)


def _as_classes(names: list[str]) -> NDArray[Any]:
    plain = all(repr(number_in(name)).removesuffix(".0") == name for name in names)
    return np.array(names, np.float64 if plain and all(map(is_number, names)) else str)
