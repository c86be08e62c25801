import numpy as np
from margin import hull_distance

X = np.array([[3.0, 0], [0, 3], [1, 1], [0, 0]])
objective, bound, coreset = hull_distance(X, np.array([1, 1, 1, -1], dtype=np.int8), 1)
print(f"Cython: objective {objective}, bound {bound}, coreset {coreset}")
assert (objective, bound, coreset) == (1, 1, [2, 3])
