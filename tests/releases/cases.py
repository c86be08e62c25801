"""The objects that a release is asked to save. Cases may be added here, and never changed."""

import numpy as np
import scipy.sparse as sp

import corewolfe as cw

# Whole numbers from a formula, so that no generator's stream has to stay the same.
X = (np.arange(1, 49).reshape(12, 4) ** 2 % 17 - 8) / 4
y = np.where(X[:, 0] + X[:, 2] > 0, "yes", "no")
WEIGHTS = 1.0 + np.arange(12) % 3
PATH = np.diag([3.0, 1, 2], 1) + np.diag([3.0, 1, 2], -1)


def largest_row(x):
    return (X @ x).max()


def all_rows(x, eps):
    return X, np.zeros(len(X))


def lowest_corner(direction):
    return np.eye(4)[direction.argmin()]


def distance(x):
    return (x - X[0]) @ (x - X[0]), 2 * (x - X[0])


def in_blocks(array):
    import dask.array as da

    return da.from_array(array, (5, *array.shape[1:]))


def with_names(matrix):
    import pandas as pd

    return pd.DataFrame(matrix, columns=list("abcd")).rename(index="r{}".format)


def named_path():
    import networkx as nx

    return nx.relabel_nodes(nx.from_numpy_array(PATH), dict(enumerate("pqrs")))


PROBLEMS = {
    "svm-c": lambda: cw.L1SVM(X, y, C=2, sample_weight=WEIGHTS),
    "svm-r": lambda: cw.L1SVM(sp.csr_array(X), y, R=1.5),
    "quantile": lambda: cw.QuantileRegression(X, WEIGHTS, quantile=0.3, alpha=0.01),
    "median": lambda: cw.GeometricMedian(X, WEIGHTS),
    "balance": lambda: cw.BalancedDevelopment(abs(X), WEIGHTS, [1, 2, 3, 4]),
    "cut": lambda: cw.MultiwayCut(PATH, [7, -1, -1, 9]),
    "cut-unary": lambda: cw.MultiwayCut(PATH, unary=X[:4]),
    "pca": lambda: cw.SparsePCA(np.cov(X.T), 0.2, failure=[0.1, 0, 0, 0.2], eta=1),
    "pca-data": lambda: cw.SparsePCA.from_data(X, 0.2),
    "composite-max": lambda: cw.Composite(
        cw.MaxAffine(X, WEIGHTS), cw.Product(cw.Simplex(2), cw.CappedSimplex(2, 1.5))
    ),
    "composite-l1": lambda: cw.Composite(cw.L1Norm(X, WEIGHTS, WEIGHTS), cw.Box([-1] * 4, 2)),
    "composite-linf": lambda: cw.Composite(
        cw.LInfNorm(X, WEIGHTS), cw.ConvexHull(cw.L1Ball(4, 1), cw.L2Ball(4, 0.6))
    ),
    "composite-oracle": lambda: cw.Composite(
        cw.Oracle(largest_row, all_rows), cw.LinearOracle(4, lowest_corner)
    ),
    "svm-named": lambda: cw.L1SVM(with_names(X), y, C=2),
    "quantile-weighted": lambda: cw.QuantileRegression(
        sp.csr_array(X), X[:, 0] ** 2, sample_weight=WEIGHTS, fit_intercept=False
    ),
    "balance-named": lambda: cw.BalancedDevelopment(with_names(abs(X)), WEIGHTS, [1, 2, 3, 4]),
    "cut-image": lambda: cw.MultiwayCut.from_image(X, np.eye(12, 4, dtype=int) * [1, 0, 2, 3]),
    "cut-networkx": lambda: cw.MultiwayCut.from_networkx(named_path(), {"p": "in", "s": "out"}),
    "completion": lambda: cw.MatrixCompletion(with_names(np.where(X > -1, X, np.nan)), 3),
    "composite-smooth": lambda: cw.Composite(
        cw.Smooth(distance), cw.LinearOracle(4, lowest_corner)
    ),
}

#: Dask's own pickles do not outlive its version, so only the results of these are kept.
PROBLEMS_IN_BLOCKS = {
    "svm-blocks": lambda: cw.L1SVM(in_blocks(X), y, C=2),
    "median-blocks": lambda: cw.GeometricMedian(in_blocks(X)),
    "quantile-blocks": lambda: cw.QuantileRegression(in_blocks(X), WEIGHTS, alpha=0.01),
}


def fitted(estimator):
    return estimator.fit(X, WEIGHTS if hasattr(estimator, "quantile") else y)


#: Each is fitted, and then judged by the method named.
ESTIMATORS = {
    "svc": (lambda: cw.estimators.L1SVC(C=2), "decision_function"),
    "components": (lambda: cw.estimators.SparseComponents(), "transform"),
    "svc-cv": (lambda: cw.estimators.L1SVCCV(3, 2), "decision_function"),
    "regressor": (lambda: cw.estimators.QuantileRegressor(alpha=0.01), "predict"),
}

VALUES = {
    "methods": lambda: [cw.Corrective(), cw.FrankWolfe("line_search", radius=2), cw.Smoothing(3)],
    "progress": lambda: [cw.Progress(1, 2.0, 1.0, 3, 4, 0.5), cw.Status.stalled],
    "functions": lambda: [cw.solve, cw.verify, cw.path, cw.load, cw.guarantee, cw.get_include],
    "medians": lambda: [cw.geometric_medians, cw.Medians],
    "errors": lambda: [cw.VerificationError, cw.ConvergenceWarning, cw.Guarantee, cw.Result],
}
