"""The methods that `solve` can run."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from corewolfe._data.arrays import as_integer, as_real


@dataclass(frozen=True)
class Corrective:
    """The default, and the fast path: whichever method suits the problem best.

    That may be the simplex, coordinate ascent, L-BFGS, primal-dual steps or ADMM. Each problem's
    page says which. All are certified on the whole data in the same way.
    """


@dataclass(frozen=True)
class FrankWolfe:
    """Algorithm 1 of Ravi, Collins and Singh.

    Step ``k`` takes the subgradients within ``eps = radius * sqrt(2 / (k + 2))`` of the iterate,
    finds the feasible point that is best against the worst of them, and moves towards it.

    Parameters
    ----------
    step : {"open_loop", "line_search"}
        The step length: ``2 / (k + 2)``, or the best one.
    subproblem : {"linear", "affine"}
        Whether the subproblem sees only the slopes of the nearby pieces, as printed in the paper,
        or their values too, as in its experiments.
    radius : float, optional
        By default it follows the scale of the data. The paper's is 1.
    """

    step: Literal["open_loop", "line_search"] = "open_loop"
    subproblem: Literal["linear", "affine"] = "linear"
    radius: float | None = None

    def __post_init__(self) -> None:
        if self.step not in ("open_loop", "line_search"):
            raise ValueError(f"step must be 'open_loop' or 'line_search', got {self.step!r}")
        if self.subproblem not in ("linear", "affine"):
            raise ValueError(f"subproblem must be 'linear' or 'affine', got {self.subproblem!r}")
        if self.radius is not None and not 0 < as_real(self.radius, "radius") < math.inf:
            raise ValueError(f"radius must be positive and finite, got {self.radius}")


@dataclass(frozen=True)
class Smoothing:
    """Lan's randomised smoothing, the paper's baseline, for the SVM and composite problems.

    Step ``k`` is ordinary Frank-Wolfe on the mean of ``k`` subgradients, sampled around ``Ax`` in a
    cube that shrinks as ``1 / sqrt(k)``. The same `seed` gives the same result.
    """

    seed: int = 0

    def __post_init__(self) -> None:
        if as_integer(self.seed, "seed") < 0 or self.seed >= 2**64:
            raise ValueError(f"seed must be between 0 and 2**64 - 1, got {self.seed}")


Method: TypeAlias = Corrective | FrankWolfe | Smoothing
