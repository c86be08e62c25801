"""Powell's estimate of the response's density at the fit."""

import math
from statistics import NormalDist

import numpy as np

from corewolfe._data.arrays import Vector

_NORMAL = NormalDist()
# Beside the peak. It keeps a far row in the equations, where it may be alone in some column.
_LEAST_DENSITY = 1e-12
# The rule's width may be this many times that of the residuals which it is meant to span.
_MOST_OVERSHOOT = 20


def bandwidth(residuals: Vector, weights: Vector, size: float, quantile: float) -> float:
    """By Hall and Sheather's rule, for a sample of this size."""
    z = _NORMAL.inv_cdf(quantile)
    shape = 1.5 * _NORMAL.pdf(z) ** 2 / (2 * z**2 + 1)
    reach = (_NORMAL.inv_cdf(0.975) ** 2 * shape / size) ** (1 / 3)
    while reach >= min(quantile, 1 - quantile):
        reach /= 2
    width = _NORMAL.inv_cdf(quantile + reach) - _NORMAL.inv_cdf(quantile - reach)
    shares = weights / weights.sum()
    with np.errstate(over="ignore"):
        deviation = math.sqrt(shares @ (residuals - shares @ residuals) ** 2 * size / (size - 1))
    low, high, below, above = _quantiles(
        residuals, shares, size, [0.25, 0.75, quantile - reach, quantile + reach]
    )
    width *= min(deviation, (high - low) / 1.34 or deviation)
    # The rule takes the residuals for normal, and a quartile may be a fill value.
    return above - below if 0 < _MOST_OVERSHOOT * (above - below) < width else width


def densities(residuals: Vector, width: float) -> Vector:
    with np.errstate(over="ignore"):
        bell = np.maximum(np.exp(-0.5 * (residuals / width) ** 2), _LEAST_DENSITY)
    return np.asarray(bell / (width * math.sqrt(2 * math.pi)))


def _quantiles(values: Vector, shares: Vector, size: float, levels: list[float]) -> list[float]:
    """As R and NumPy interpolate them, with each value repeated by its share of the size."""
    if np.ptp(shares) == 0 and size == len(values):
        return list(np.quantile(values, levels))
    order = values.argsort()
    passed = shares[order].cumsum() * size
    places = (size - 1) * np.array(levels)
    below, above = (
        values[order[passed.searchsorted(places // 1 + half).clip(max=len(order) - 1)]]
        for half in (0.5, 1.5)
    )
    return list(below + places % 1 * (above - below))
