"""Three composite problems."""

import numpy as np

import corewolfe as cw

# Rock, paper, scissors, where a win with rock pays double. The column player pays the row player.
payoffs = [[0, -1, 2], [1, 0, -1], [-2, 1, 0]]
game = cw.solve(cw.Composite(cw.MaxAffine(payoffs), cw.Simplex(3)))
print(game)
print("column player:", game.x.round(3), "row player:", game.dual.round(3))

# Chebyshev regression: the cubic whose largest error against exp is least.
t = np.linspace(-1, 1, 201)
fit = cw.solve(cw.Composite(cw.LInfNorm(np.vander(t, 4), -np.exp(t)), cw.Box(-2, np.full(4, 2))))
print(f"\ncubic: {fit.x.round(4)}, error {fit.objective:.5f}, largest at {t[fit.dual != 0]}")

# Least absolute deviations on an l1 ball: a sparse fit that ignores wild measurements.
generator = np.random.default_rng(0)
A = generator.standard_normal((300, 1000))
b = 2 * A[:, 5] - A[:, 77] + 0.01 * generator.standard_cauchy(300)
sparse = cw.solve(cw.Composite(cw.L1Norm(A, -b), cw.L1Ball(1000, 2.9)))
print("\ncoefficients:", {int(j): round(float(sparse.x[j]), 3) for j in sparse.coreset})
