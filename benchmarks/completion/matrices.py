"""Matrices with gaps, each with a radius."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..piecewise.designs import read_table

#: The seen entries, and the radius.
Instance = tuple[Any, float]


def planted(height: int, width: int, rank: int, share: float, seed: int = 0) -> Instance:
    """Entries of size 1 with a little noise, and a gross error in every tenth."""
    generator = np.random.default_rng(seed)
    left, right = np.split(generator.standard_normal((height + width, rank)) / rank**0.25, [height])
    places = generator.choice(height * width, int(share * height * width), replace=False)
    rows, columns = np.divmod(np.sort(places), width)
    values = np.einsum("ik,ik->i", left[rows], right[columns])
    values += 0.05 * generator.standard_normal(len(values))
    values += 5 * generator.standard_normal(len(values)) * (generator.random(len(values)) < 0.1)
    core = np.linalg.qr(left, "r") @ np.linalg.qr(right, "r").T
    radius = 0.9 * float(np.linalg.norm(core, "nuc"))
    return sp.csr_array((values, (rows, columns)), (height, width)), radius


def ratings(name: str, rater: str, rated: str, rating: str, radius: float) -> Instance:
    """With their mean taken off."""
    table = read_table(name)
    places = tuple(np.unique(table[key], return_inverse=True)[1] for key in (rater, rated))
    return sp.csr_array(((table[rating] - table[rating].mean()).to_numpy(), places)), radius


SUITE: dict[str, Callable[[], Instance]] = {
    "low-rank-300": partial(planted, 300, 300, 5, 0.3),
    "low-rank-2000": partial(planted, 2000, 2000, 5, 0.05),
    "movielens": partial(ratings, "movielens", "userId", "movieId", "rating", 1000),
    "insteval": partial(ratings, "insteval", "s", "d", "y", 500),
    "full-500x1000": partial(planted, 500, 1000, 10, 1),
}
SMALL = partial(planted, 100, 100, 3, 0.3)
LARGE = partial(planted, 5000, 50_000, 10, 0.008)
