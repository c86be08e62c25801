"""Find the smallest ball around some points, and the few of them that determine it."""

import numpy as np

import corewolfe as cw

points = np.random.default_rng(0).standard_normal((100_000, 20))

# With weights on the points, the centre is their mean, and the weighted mean of the squared
# distances to it is a bound on the squared radius. This finds the weights that make it largest.
# An offset would cost digits, so take it off first.
origin = points.mean(axis=0)
X = points - origin
objective = cw.SumOfSquares(X.T) + cw.Linear(-(X**2).sum(axis=1))
result = cw.solve(cw.Composite(objective, cw.Simplex(len(X))))

centre = origin + result.x @ X
print(f"{result.status}: {len(result.coreset)} of the points determine the ball")
print(f"no ball that holds them has a radius under {np.sqrt(-result.objective):.6f}")
print(f"the one around this centre has {np.linalg.norm(points - centre, axis=1).max():.6f}")
