"""Whether a point is in a set that is known by its oracle. It is if it is a mean of its answers."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from corewolfe._base.proof import DRIFT, finite_array, finite_sparse, require, require_simplex
from corewolfe._composite.domains import Domain
from corewolfe._composite.objectives import Linear, SumOfSquares
from corewolfe._composite.result import CompositeResult
from corewolfe._composite.sums import Objective
from corewolfe._data.arrays import Vector


class Solver(Protocol):
    def __call__(
        self,
        objective: Objective,
        is_enough: Callable[[float, float], bool],
        max_iter: int | None = None,
    ) -> CompositeResult:
        """Minimise over the domain, until a test of the value and the bound says to stop."""


_REACHED, _SEPARATED = 1e-13, 1e-9
_MOST_STEPS = 3000


def require_member(domain: Domain, result: CompositeResult, x: Vector, solve: Solver) -> bool:
    """Return False if there are no atoms, and a search can neither reach `x` nor rule it out."""
    for leaf, part in domain._leaves():
        require(leaf._needs_atoms or leaf._contains(x[part]), "x is outside the domain")
    if result.atoms is None:
        return domain._contains(x) or _is_found(domain, x, solve, "x")
    require(
        _is_mean_of_atoms(domain, x, result),
        "x is not the mean of its atoms, and may be outside the domain",
    )
    atoms, known = sp.csr_array(result.atoms, dtype=np.float64), has_directions(result, domain)
    directions = (
        finite_array(result.atom_directions, atoms.shape, "atom_directions") if known else None
    )
    for k in range(atoms.shape[0]):
        atom, name = atoms[[k]].toarray()[0], f"atom {k}"
        direction = None if directions is None else directions[k]
        # An oracle may break a tie another way each time.
        require(
            domain._contains(atom, direction) or _is_found(domain, atom, solve, name),
            f"{name} is not the oracle's answer, and could not be shown to be in the domain",
        )
    return True


def has_directions(result: CompositeResult, domain: Domain) -> bool:
    shape = np.asarray(result.atom_weights).size, domain.n
    return result.atoms is not None and np.asarray(result.atom_directions).shape == shape


def _is_mean_of_atoms(domain: Domain, x: Vector, result: CompositeResult) -> bool:
    """Each factor of a product goes by its own size."""
    count = np.asarray(result.atom_weights).size
    weights = require_simplex(result.atom_weights, count, "atom_weights")
    atoms = finite_sparse(result.atoms, (count, domain.n), "atoms")
    misses, sizes = abs(weights @ atoms - x), weights @ abs(atoms)
    return all(misses[part].max() <= DRIFT * sizes[part].max() for _, part in domain._leaves())


def nearest_to(domain: Domain, x: Vector, solve: Solver, steps: int) -> CompositeResult:
    """A search for `x` among the means of atoms. A positive bound shows that it is outside."""
    size = abs(x).max()
    distance: Objective = SumOfSquares(sp.eye_array(len(x), format="csr"), -x)
    zeros = (x == 0).astype(np.float64)
    if size > 0 and zeros.any() and domain._lowest(zeros[None])[0] == 0:
        # Its zeros mark a face of the set, to which this keeps the oracle.
        distance += Linear(4 * size * zeros)
    far = (_SEPARATED * np.linalg.norm(x)) ** 2
    return solve(
        distance, lambda value, bound: value <= (_REACHED * size) ** 2 or bound > far, steps
    )


def _is_found(domain: Domain, point: Vector, solve: Solver, name: str) -> bool:
    found = nearest_to(domain, point, solve, _MOST_STEPS)
    # Its atoms have just come from the oracle, so only their mean is in question.
    if _is_mean_of_atoms(domain, point, found):
        return True
    require(
        found.bound <= (_SEPARATED * np.linalg.norm(point)) ** 2, f"{name} is outside the domain"
    )
    return False
