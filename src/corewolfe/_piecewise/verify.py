"""The piecewise program's certificate, recomputed with exact sums, a block at a time.

With residuals ``r = b - X @ coef - intercept``, row i loses ``max(lower[i] * r, upper[i] * r)``.
Multipliers `z` within those limits prove a bound, if they sum to zero where there is an intercept.
In a squared program each loss is multiplied by ``abs(r)``, and only a limit of zero holds `z`.
cpp/src/piecewise/proof keeps inside each allowance here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    ZERO,
    Nonzeros,
    Number,
    require,
    require_lower_bound,
    require_reached,
    summed,
)
from corewolfe._base.result import Result
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import (
    EPSILON,
    ExactSums,
    accurate_times,
    exact_dot,
    exact_transposed_times,
)
from corewolfe._data.passes import times, transposed_times
from corewolfe._piecewise.yardsticks import Yardsticks, generous_size, sample_of, sampled

# A residual is never zero beyond this share of its target, since a fit can make its terms any size.
_ZERO_OF_TARGETS = 1e-9
# A residual is far if it is this many times the typical one, and this many times the target.
_FAR, _FAR_TARGETS = 1e4, 160
# The core clips nearer, and so may see a gap that is this much smaller.
_GAP_OF_CLIPPING = 32
# Under this, numbers lose digits.
_TINY = float(np.finfo(np.float64).tiny)


class Program(NamedTuple):
    shape: tuple[int, int]
    penalties: Vector
    lowest: Vector
    highest: Vector
    fit_intercept: bool
    #: Calls ``function(first_row, X, y, weights)`` on each block. Data in memory is one.
    each_block: Callable[[Callable[..., Any]], list[Any]]
    #: Turns ``(y, weights)`` into ``(b, lower, upper)``.
    rows_of: Callable[..., tuple[Vector, Vector, Vector]]
    squared: bool = False


class Claim(NamedTuple):
    coef: Vector
    intercept: float
    #: The multipliers, or where a row's limits have one sign, their sizes.
    z: Vector | Nonzeros
    #: Rows that the fit is said to pass through.
    on_fit: Indices


class _Scales(NamedTuple):
    columns: Yardsticks
    target: float
    far: float


class _Sums(NamedTuple):
    loss: Number
    loss_size: Number
    slope: Number
    rows_not_zero: Number
    clipped_loss: Number
    #: Of z with the clipped residuals.
    clipped_product: Number
    #: The image of z, and the size of each entry's terms.
    image: ExactSums
    image_size: Vector
    exponents: Vector
    #: Of z, and of z times b.
    totals: ExactSums
    #: All three again, of the sizes of z, by plain sums.
    unsigned: Vector
    #: What the squares take from the bound.
    squares: Number


class _Maxima(NamedTuple):
    overshoot: float
    distance_of_coreset: float
    entry: float
    target: float


def verify_program(program: Program, claim: Claim, result: Result) -> bool:
    """Return whether the objective is zero, up to each row's own rounding."""
    coef = claim.coef
    require(
        program.fit_intercept or claim.intercept == 0, "there is an intercept, but none was allowed"
    )
    require(
        np.all((program.lowest <= coef) & (coef <= program.highest)), "coef is outside its bounds"
    )
    scales = _scales_of(program, claim)
    blocks = program.each_block(
        partial(_sums_of_block, program.rows_of, program.squared, claim, scales)
    )
    sums = _Sums(*summed(block[0] for block in blocks))
    most = _Maxima(*np.max([block[1] for block in blocks], axis=0))

    penalty = program.penalties @ abs(coef)
    objective = sums.loss + penalty
    rounding_of_targets = ZERO * scales.target * sums.slope
    is_zero = bool(sums.rows_not_zero == 0 and penalty <= rounding_of_targets)
    require_reached(result.objective, objective, ROUNDING * sums.loss_size, zero=is_zero)
    require(most.overshoot <= DRIFT, "a multiplier is past its limit")
    proven = _best_share(program, claim, scales, sums, 1 / (1 + most.overshoot))
    require_lower_bound(result.bound, proven.bound)

    terms = most.entry * abs(coef).sum() + abs(claim.intercept) + most.target
    near = 2e-9 * objective + 4 * ROUNDING * terms
    require(most.distance_of_coreset <= near, "the fit does not pass through the coreset")

    clipped = sums.clipped_loss + penalty
    if result.converged and result.tol is not None and objective > 4 * clipped and not is_zero:
        gap = (
            clipped
            - proven.share * (sums.clipped_product + proven.image @ coef)
            + proven.conjugates
        )
        require(
            gap <= (_GAP_OF_CLIPPING * result.tol + DRIFT) * clipped + 64 * rounding_of_targets,
            "status is converged, but the gap is open once far residuals are clipped",
        )
    return is_zero


class _Proven(NamedTuple):
    bound: float
    share: float
    image: Vector
    conjugates: float


def _best_share(
    program: Program, claim: Claim, scales: _Scales, sums: _Sums, most: float
) -> _Proven:
    """Zero multipliers are feasible, so z may be shrunk until its image is within the penalties."""
    imbalance, value = sums.totals.rounded()
    image, mass = sums.image.rounded(), sums.unsigned[-2]
    allowed = ROUNDING * scales.columns.counted(sums.image_size, mass, sums.exponents)
    if not program.fit_intercept:
        allowed += 2 * EPSILON * sums.image_size * (scales.columns.centres != 0)
    elif imbalance != 0:
        # Shrinking the entries of one sign makes the sum zero, so that every offset cancels.
        of_heavier = (np.r_[image, imbalance, value] + np.sign(imbalance) * sums.unsigned) / 2
        surplus = imbalance / of_heavier[-2]
        image, value = image - surplus * of_heavier[:-2], value - surplus * of_heavier[-1]
        allowed += ROUNDING * min(surplus, DRIFT) * sums.image_size
        most *= surplus <= DRIFT

    anchors = np.clip(0, program.lowest, program.highest)
    reach = np.where(image > 0, program.highest - anchors, anchors - program.lowest)
    pushed = (abs(image) - allowed > program.penalties) & (reach > 0)
    # A share that used the whole allowance could be rounded past it.
    limits = program.penalties[pushed] / (abs(image) - 0.9 * allowed)[pushed]

    def at(share: float) -> _Proven:
        beyond = np.maximum(share * abs(image) - program.penalties, 0) * (reach > 0)
        charged = np.isfinite(reach) & (beyond > share * allowed)
        conjugates = share * exact_dot(anchors, image) - program.penalties @ abs(anchors)
        conjugates += reach[charged] @ beyond[charged]
        # What was forgiven is paid for at this fit.
        paid = exact_dot((np.sign(image) * beyond)[~charged], (claim.coef - anchors)[~charged])
        bound = share * (value - share * sums.squares) - conjugates - max(paid, 0)
        return _Proven(bound, share, image, conjugates)

    endless = np.isinf(reach[pushed])
    shares = most * limits[endless].min(initial=1), most * limits.min(initial=1), 0.0
    return max(map(at, shares), key=lambda proven: proven.bound)


def _scales_of(program: Program, claim: Claim) -> _Scales:
    probes = program.each_block(partial(_probe, program.shape[0], program.rows_of, claim))
    samples, targets, residuals = zip(*probes, strict=True)
    target = generous_size(np.concatenate(targets))
    far = np.inf if program.squared else max(_FAR * max(residuals), _FAR_TARGETS * target)
    return _Scales(Yardsticks.of(list(samples)), target, far)


# The rest runs on the workers.


def _probe(
    rows: int, rows_of: Callable[..., Any], claim: Claim, first: int, X: Matrix, *vectors: Any
) -> tuple[Matrix, Vector, float]:
    b, lower, upper = rows_of(*vectors)
    chosen = sampled(rows, first, len(b))
    targets = b[chosen][upper[chosen] > lower[chosen]]
    residuals = (b - claim.intercept - times(X, claim.coef)[0])[upper > lower]
    noise = 4096 * EPSILON * generous_size(b[upper > lower])
    return sample_of(rows, first, X), targets, generous_size(residuals, noise)


def _sums_of_block(
    rows_of: Callable[..., Any],
    squared: bool,
    claim: Claim,
    scales: _Scales,
    first: int,
    X: Matrix,
    *vectors: Any,
) -> tuple[_Sums, _Maxima]:
    b, lower, upper = rows_of(*vectors)
    if isinstance(claim.z, Nonzeros):
        z = claim.z.part(first, len(b)) * np.sign(b)
    else:
        z = claim.z[first : first + len(b)]
    beyond = abs(z) > _TINY
    with np.errstate(divide="ignore", over="ignore"):
        shares = (abs(z) - _TINY)[beyond] / abs(np.where(z > 0, upper, lower))[beyond]
        squares = shares @ abs(z[beyond]) / 4 if squared else 0.0
    overshoot = np.max(shares[np.isinf(shares)] if squared else shares, initial=1) - 1

    errors, terms = accurate_times(X, claim.coef, claim.intercept, -b)
    slopes, steepest = np.where(errors < 0, upper, lower), upper - lower
    slope_at_zero = steepest.sum()
    if squared:
        slopes, steepest = slopes * abs(errors), 2 * steepest * (abs(errors) + ROUNDING * terms)
        slope_at_zero *= ZERO * scales.target
    rounding = np.minimum(
        ZERO * (terms + scales.target), _ZERO_OF_TARGETS * (abs(b) + scales.target)
    )
    clipped = np.clip(-errors, -scales.far, scales.far)
    ones_and_targets = np.c_[np.ones(len(b)), b]
    sums = _Sums(
        exact_dot(slopes, -errors),
        steepest @ (terms * ((slopes != 0) | (abs(errors) <= ROUNDING * terms))),
        slope_at_zero,
        np.count_nonzero((slopes != 0) & ~(abs(errors) <= rounding)),
        slopes @ clipped,
        z @ clipped,
        *exact_transposed_times(X, z),
        scales.columns.exponents(X),
        exact_transposed_times(ones_and_targets, z)[0],
        np.r_[transposed_times(X, abs(z))[0], abs(z) @ ones_and_targets],
        squares,
    )
    own = claim.on_fit[(claim.on_fit >= first) & (claim.on_fit < first + len(b))] - first
    distance = np.max(abs(errors[own]), initial=0)
    return sums, _Maxima(overshoot, distance, max(float(X.max()), -float(X.min())), abs(b).max())
