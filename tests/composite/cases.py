"""Each objective and domain beside the same thing in CVXPY."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import corewolfe as cw

OBJECTIVES = ["MaxAffine", "LInfNorm", "L1Norm", "Oracle"]
DOMAINS = [
    "Simplex",
    "CappedSimplex",
    "Box",
    "L1Ball",
    "L2Ball",
    "Product",
    "ConvexHull",
    "LinearOracle",
]


def maximum_oracle(A, b):
    def minorants(x, eps):
        values = A @ x + b
        near = values >= values.max() - 2 * eps
        return A[near], b[near]

    return cw.Oracle(lambda x: (A @ x + b).max(), minorants)


def objective_pair(name, generator, x, scale):
    m = generator.integers(1, 30)
    A, b = generator.standard_normal((m, x.size)), generator.standard_normal(m)
    if generator.random() < 0.4:
        A, b = A.round(), b.round()
    matrix = sp.csr_array(scale * A) if generator.random() < 0.3 else scale * A
    if name == "L1Norm":
        weights = generator.choice([0, 0.5, 1, 3], m)
        return cw.L1Norm(matrix, scale * b, weights), weights @ cp.abs(A @ x + b)
    if name == "LInfNorm":
        return cw.LInfNorm(matrix, scale * b), cp.norm_inf(A @ x + b)
    ours = (
        cw.MaxAffine(matrix, scale * b)
        if name == "MaxAffine"
        else maximum_oracle(scale * A, scale * b)
    )
    return ours, cp.max(A @ x + b)


def domain_pair(name, generator, x, share=1):
    """The constraints put x in the domain times `share`."""
    n, radius = x.size, generator.uniform(0.2, 3)
    if name in ("Simplex", "CappedSimplex"):
        R = 1 if name == "Simplex" else generator.uniform(1, n)
        ours = cw.Simplex(n) if name == "Simplex" else cw.CappedSimplex(n, R)
        return ours, [x >= 0, x <= share / R, cp.sum(x) == share]
    if name == "Box":
        lower = generator.uniform(-2, 1, n)
        upper = lower + generator.choice([0, 1, 2], n)
        return cw.Box(lower, upper), [x >= share * lower, x <= share * upper]
    if name == "L1Ball":
        return cw.L1Ball(n, radius), [cp.norm1(x) <= share * radius]
    if name == "L2Ball":
        return cw.L2Ball(n, radius), [cp.norm2(x) <= share * radius]
    if name == "LinearOracle":
        corners, mix = generator.standard_normal((12, n)), cp.Variable(12, nonneg=True)
        return cw.LinearOracle(n, lambda g: corners[np.argmin(corners @ g)]), [
            x == mix @ corners,
            cp.sum(mix) == 1,
        ]
    kinds = generator.choice(DOMAINS[:5], 2)
    if name == "Product":
        parts = [
            domain_pair(kind, generator, part)
            for kind, part in zip(kinds, (x[: n // 2], x[n // 2 :]), strict=True)
        ]
        return cw.Product(parts[0][0], parts[1][0]), parts[0][1] + parts[1][1]
    terms, shares = cp.Variable((2, n)), cp.Variable(2, nonneg=True)
    parts = [domain_pair(kinds[k], generator, terms[k], shares[k]) for k in range(2)]
    return cw.ConvexHull(parts[0][0], parts[1][0]), [
        *parts[0][1],
        *parts[1][1],
        x == terms[0] + terms[1],
        cp.sum(shares) == 1,
    ]


def random_case(objective, domain, seed, scale=1):
    """Return the problem and its optimum."""
    generator = np.random.default_rng([seed, OBJECTIVES.index(objective), DOMAINS.index(domain)])
    x = cp.Variable(generator.integers(2, 12))
    ours, value = objective_pair(objective, generator, x, scale)
    feasible, constraints = domain_pair(domain, generator, x)
    return cw.Composite(ours, feasible), scale * cp.Problem(cp.Minimize(value), constraints).solve(
        cp.CLARABEL
    )
