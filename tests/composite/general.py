"""Seeded small problems beside CVXPY. `python -m tests.composite.general N` tries N of them."""

import sys
import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import corewolfe as cw
from tests.support import solve_quietly

TERMS = ["Linear", "L1Norm", "Hinge", "MaxAffine", "LInfNorm", "CVaR", "SumOfSquares"]
STORES = [np.array, np.asfortranarray, sp.csr_array, sp.csc_array]


@dataclass
class Case:
    problem: cw.Composite
    #: CVXPY's, of the problem before it was rescaled.
    reference: cp.Problem
    unit: float


class Maker:
    """Integer data makes ties and zeros. Rescaling the rows and columns keeps the optimum."""

    def __init__(self, seed, most=8):
        self.g = g = np.random.default_rng(seed)
        self.n, self.most = int(g.integers(1, most + 1)), most
        self.whole, self.spread = g.random() < 0.5, g.choice([0, 0, 2, 5])
        self.x = cp.Variable(self.n)
        self.columns, self.unit = self.scales(self.n), self.scales(1)[0]

    def scales(self, count):
        return 10 ** self.g.uniform(-self.spread, self.spread, count)

    def numbers(self, *shape):
        values = self.g.standard_normal(shape)
        return (1.5 * values).round() if self.whole else values

    def matrix(self):
        g, rows = self.g, self.g.integers(1, 3 * self.most // 2)
        A, kind = self.numbers(rows, self.n), g.integers(6)
        if kind == 0:
            return np.eye(self.n) * g.choice([1, -2])
        if kind == 1:
            A *= g.random(A.shape) < 0.4
        if kind == 2:
            A[-1] = A[0] * g.choice([1, -1, 2])
        return A

    def stored(self, A, rows):
        return STORES[self.g.integers(4)](rows[:, None] * A * self.columns)

    def term(self, name):
        g, x = self.g, self.x
        if name == "Linear":
            c = self.numbers(self.n)
            return cw.Linear(self.unit * c * self.columns), c @ x
        A = self.matrix()
        m = len(A)
        b, weights = self.numbers(m) * (g.random() < 0.8), g.choice([0, 0.5, 1, 1, 3], m)
        image, units = A @ x + b, np.full(m, self.unit)
        if name in ("MaxAffine", "LInfNorm"):
            ours = getattr(cw, name)(self.stored(A, units), units * b)
            return ours, cp.max(image) if name == "MaxAffine" else cp.norm_inf(image)
        if name == "CVaR":
            level, t = g.choice([0, 0.5, 0.8, 0.95]), cp.Variable()
            weights[0] += 1
            theirs = t + weights @ cp.pos(image - t) / ((1 - level) * weights.sum())
            return cw.CVaR(self.stored(A, units), units * b, level, weights), theirs
        rows, power = self.scales(m), 2 if name == "SumOfSquares" else 1
        ours = getattr(cw, name)(self.stored(A, rows), rows * b, units * weights / rows**power)
        if name == "SumOfSquares":
            return ours, cp.sum_squares(cp.multiply(np.sqrt(weights), image))
        return ours, weights @ (cp.abs if name == "L1Norm" else cp.pos)(image)

    def limits(self, centre, image):
        """Around a centre, and CVXPY's constraints on the image."""
        g, m = self.g, len(centre)
        lower, upper = (centre + s * abs(self.numbers(m)) * (g.random(m) < 0.7) for s in (-1, 1))
        lower[g.random(m) < g.choice([0, 0.5, 1])] = -np.inf
        upper[g.random(m) < g.choice([0, 0.5, 1])] = np.inf
        low, high = np.isfinite(lower), np.isfinite(upper)
        sides = [image[low] >= lower[low]] if low.any() else []
        return lower, upper, sides + ([image[high] <= upper[high]] if high.any() else [])

    def factor(self, part):
        """A domain for some coordinates, with CVXPY's constraints and a point of it."""
        g, x = self.g, self.x[part]
        n, kind = x.size, g.integers(6)
        if kind < 2:
            self.columns[part] = 1
        if kind == 0:
            R = g.choice([1, g.uniform(1, n)])
            return cw.CappedSimplex(n, R), [x >= 0, x <= 1 / R, cp.sum(x) == 1], np.full(n, 1 / n)
        if kind == 1:
            radius = g.choice([0.5, 2])
            return cw.L1Ball(n, radius), [cp.norm1(x) <= radius], np.zeros(n)
        point = self.numbers(n) * (kind > 2)
        lower, upper, sides = self.limits(point, x)
        return cw.Box(lower / self.columns[part], upper / self.columns[part]), sides, point

    def case(self):
        g, n = self.g, self.n
        domain, theirs, point = None, [], self.numbers(n)
        if g.random() < 0.75:
            cut = int(g.integers(n) * (g.random() < 0.3))
            parts = [self.factor(part) for part in (slice(cut), slice(cut, n))[cut == 0 :]]
            domain = cw.Product(*(part[0] for part in parts))
            theirs = [side for part in parts for side in part[1]]
            point = np.concatenate([part[2] for part in parts])
        constraints = []
        for _ in range(g.choice([0, 1, 1, 2, 3])):
            A = self.matrix()[: g.integers(1, self.most)]
            centre = A @ point + self.numbers(len(A)) * (g.random() < 0.25)
            lower, upper, sides = self.limits(centre, A @ self.x)
            rows = self.scales(len(A))
            constraints.append(LinearConstraint(self.stored(A, rows), rows * lower, rows * upper))
            theirs += sides
        pairs = [self.term(name) for name in g.choice(TERMS, g.integers(1, 4))]
        multiples = g.choice([1, 1, 1, 0.25, 3, 0], len(pairs))
        objective = sum(k * ours for k, (ours, _) in zip(multiples, pairs, strict=True))
        value = sum(k * term for k, (_, term) in zip(multiples, pairs, strict=True))
        problem = cw.Composite(objective, domain, constraints=constraints)
        return Case(problem, cp.Problem(cp.Minimize(value), theirs), self.unit)


def verdicts(reference):
    """The optimum by each peer that takes the problem, which is infinite if there is none."""
    is_linear = reference.is_qp() and reference.objective.expr.is_pwl()
    for solver in (cp.CLARABEL, cp.HIGHS)[:: -1 if is_linear else 1]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                reference.solve(solver)
            except (cp.SolverError, ValueError):
                continue
        if reference.value is not None:
            yield reference.value


def disagreement(seed, most=8):
    """What is wrong with our answer, if anything is."""
    case = Maker(seed, most).case()
    try:
        result = solve_quietly(case.problem)
    except (cw.VerificationError, RuntimeError) as error:
        return repr(error)
    if result.status not in ("converged", "infeasible", "unbounded"):
        return f"{result.status} between {result.bound} and {result.objective}"
    ours, seen = result.objective / case.unit, []
    for theirs in verdicts(case.reference):
        # Clarabel can stop far down a gentle ray, and call that a solution.
        theirs = -np.inf if theirs < -1e5 and ours == -np.inf else theirs
        if ours == theirs or abs(ours - theirs) <= 2e-6 * abs(ours) + 1e-7 < np.inf:
            return None
        seen.append(theirs)
    return f"{result.status} at {ours}, but the peers find {seen}"


if __name__ == "__main__":
    count, first, most = (*map(int, sys.argv[1:]), *(0, 8)[len(sys.argv) - 2 :])
    found = 0
    for seed in range(first, first + count):
        if fault := disagreement(seed, most):
            found += 1
            print(seed, fault, flush=True)
    print(f"{found} of {count} problems disagree")
    sys.exit(found > 0)
