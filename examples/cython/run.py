import every_problem
import numpy as np
from margin import hull_distance

X = np.array([[3.0, 0], [0, 3], [1, 1], [0, 0]])
objective, bound, coreset = hull_distance(X, np.array([1, 1, 1, -1], dtype=np.int8), 1)
print(f"Cython: objective {objective}, bound {bound}, coreset {coreset}")
assert (objective, bound, coreset) == (1, 1, [2, 3])

OPTIMA = {
    "svm": 15 / 32, "quantile": 1, "median": 5, "medians": 2, "balance": 3, "cut": 1,
    "image": 0.002, "pca": 0.6, "completion": 4, "constrained": 7, "smooth": 0.5, "oracle": 0.75,
}  # fmt: skip
for name, optimum in OPTIMA.items():
    found = getattr(every_problem, name)()
    print(f"Cython, {name}: {found:.6g}")
    assert np.isclose(found, optimum, rtol=1e-6, atol=0)
