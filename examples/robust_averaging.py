"""Combine model updates when some of them are hostile."""

import numpy as np

import corewolfe as cw

generator = np.random.default_rng(0)
truth = generator.standard_normal(10_000)
updates = truth + 0.1 * generator.standard_normal((100, len(truth)))
updates[:20] = -1000 * truth

result = cw.solve(cw.GeometricMedian(updates))
print(result)
for name, estimate in (("mean", updates.mean(axis=0)), ("median", result.median)):
    error = np.linalg.norm(estimate - truth) / np.linalg.norm(truth)
    print(f"relative error of the {name}: {error:.3g}")
