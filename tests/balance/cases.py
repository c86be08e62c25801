"""Seeded inputs."""

import numpy as np


def random_case(seed):
    generator = np.random.default_rng(seed)
    m, n = generator.integers(1, 60, 2)
    A = generator.integers(0, 4, (m, n)) * (generator.random((m, n)) < 0.4) * 1.0
    A[np.arange(m), generator.integers(n, size=m)] += 1
    return A, generator.integers(1, 4, m) * 1.0, generator.integers(1, 4, n) * 1.0
