"""What `infer` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from corewolfe._data.arrays import Indices, Vector, as_real
from corewolfe._data.frames import Names

_MOST_ROWS_SHOWN = 60


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inference:
    """How a quantile fit would vary from sample to sample. Printing it gives a table.

    These are statistical estimates, and no part of the proof. Whatever concerns a coefficient that
    the data does not determine is NaN.

    Attributes
    ----------
    features, feature_names : arrays of shape (k,)
        The positions of the chosen features, and their names or else those positions as text.
    coef : array of shape (k,)
    covariance : array of shape (k, k)
    intercept, intercept_error : float
        Both are zero if the problem has no intercept.
    quantile : float
    description : str
        The method, and how the examples were counted.
    """

    features: Indices
    feature_names: Names
    coef: Vector
    covariance: Vector
    intercept: float
    intercept_error: float
    quantile: float
    description: str
    #: Of the t distributions, with the intercept's first.
    _freedom: Vector

    @property
    def standard_errors(self) -> Vector:
        """Of shape (k,)."""
        return np.sqrt(self.covariance.diagonal())

    def interval(self, level: float = 0.95) -> Vector:
        """Return a confidence interval for each chosen feature, of shape (k, 2)."""
        return self._table(level)[1:, -2:]

    def _table(self, level: float = 0.95) -> Vector:
        """Each coefficient with its error, t, p and interval. The intercept is the first."""
        from scipy.special import stdtr, stdtrit

        if not 0 < (level := as_real(level, "level")) < 1:
            raise ValueError(f"level must be strictly between 0 and 1, got {level}")
        coef = np.r_[self.intercept, self.coef]
        errors = np.r_[self.intercept_error, self.standard_errors]
        with np.errstate(divide="ignore", invalid="ignore"):
            t = coef / errors
        p = 2 * stdtr(self._freedom, -abs(t))
        reach = stdtrit(self._freedom, (1 + level) / 2) * errors
        return np.stack([coef, errors, t, p, coef - reach, coef + reach], axis=1)

    def _rows(self) -> list[tuple[str, list[float]]]:
        names = ["(intercept)", *self.feature_names.tolist()]
        return list(zip(names, self._table().tolist(), strict=True))

    def __repr__(self) -> str:
        rows = self._rows()[self.intercept == self.intercept_error == 0 :]
        cells = [["", "coef", "std error", "t", "p", "95% from", "to"]]
        for name, values in rows[:_MOST_ROWS_SHOWN]:
            texts = map(format, values, (".6g", ".4g", ".2f", ".3f", ".5g", ".5g"))
            blank = [f"{values[0]:.6g}", "NaN", *[""] * 4]
            cells.append([name, *(blank if math.isnan(values[1]) else texts)])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in cells
        ]
        if len(rows) > _MOST_ROWS_SHOWN:
            lines.append(f"  and {len(rows) - _MOST_ROWS_SHOWN:,} more")
        return "\n".join(
            [
                f"Quantile {self.quantile:g}: {self.description}",
                *lines,
                "The errors are statistical estimates, and no part of the proof.",
            ]
        )
