"""What a dual in factors proves. Its rule keeps Y within the penalties, whatever they are."""

from dataclasses import replace

import numpy as np

from corewolfe._base.proof import ROUNDING, finite_array, require
from corewolfe._pca.covariance import Covariance
from corewolfe._pca.factors import Factors

#: Of a sum of squares, when other such sums are taken from it. The core allows ten times as much.
_CANCELLATION = 1e-11


def is_above_eigenvalues(level: float, factors: Factors, covariance: Covariance) -> bool:
    size = len(covariance.variances)
    # Only the checked copies are used, since other types wrap around or are not ordered.
    factors = replace(factors, vector=finite_array(factors.vector, (size,), "the dual's vector"))
    level -= covariance.rounding_of_eigenvalues()
    if factors.shifts is None:
        return _holds_for_low_rank(level, factors, covariance)
    shifts = finite_array(factors.shifts, (size,), "the dual's shifts")
    basis = finite_array(
        factors.basis, (*np.asarray(factors.basis).shape[:1], size), "the dual's basis"
    )
    return _holds_for_clipping(level, replace(factors, shifts=shifts, basis=basis), covariance)


def _holds_for_low_rank(level: float, factors: Factors, covariance: Covariance) -> bool:
    """With ``S = A.T @ A``, the Woodbury identity gives a matrix of the observations' order."""
    v, rho = np.asarray(factors.vector), covariance.rho
    require(covariance.from_data, "a dual of low rank needs the observations")
    require(abs(v).max() <= 1, "S - dual exceeds the penalties")
    if not level > 0:
        return False
    gram, scores = covariance.gram_and_scores(v)
    reduced = gram - rho / (level + rho * v @ v) * np.outer(scores, scores)
    return bool(np.linalg.eigvalsh(reduced)[-1] <= level)


def _holds_for_clipping(level: float, factors: Factors, covariance: Covariance) -> bool:
    """The Frobenius norm bounds what the basis misses, and the Schur complement does the rest."""
    basis = np.linalg.qr(np.asarray(factors.basis).T)[0]
    images, squares, trace = np.zeros_like(basis), 0.0, 0.0
    for rows, panel in factors.panels(covariance):
        diagonal = panel[np.arange(len(rows)), rows]
        # With half of the diagonal, the matrix is this triangle plus its transpose.
        triangle = np.tril(panel, rows[0] - 1)
        triangle[np.arange(len(rows)), rows] = diagonal / 2
        images[rows] += triangle @ basis[: rows[-1] + 1]
        images[: rows[-1] + 1] += triangle.T @ basis[rows]
        squares += float(2 * np.sum(triangle**2) + diagonal @ diagonal / 2)
        trace += diagonal.sum()
    within = basis.T @ images
    residuals = images - basis @ within
    trace -= np.trace(within)
    mean = trace / (len(basis) - len(within)) if len(within) < len(basis) else 0
    spread = squares - np.sum(within**2) - 2 * np.sum(residuals**2) - mean * trace
    outside = mean + np.sqrt(max(spread, 0) + _CANCELLATION * squares)
    level -= ROUNDING * np.sqrt(squares)
    if not level > outside:
        return bool(squares == 0 <= level)
    complement = within + residuals.T @ residuals / (level - outside)
    return bool(np.all(np.linalg.eigvalsh(complement) <= level))
