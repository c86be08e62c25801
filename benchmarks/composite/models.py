"""Problems that users bring: portfolios, games, filters, sparse recovery and denoising."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import corewolfe as cw

from .. import datasets
from ..piecewise.designs import read_table


@dataclass
class Model:
    """One statement, from which both corewolfe's problem and CVXPY's are made."""

    size: int
    #: The name of a term, and its arguments.
    terms: list[tuple[Any, ...]]
    #: A matrix, and its lower and upper limits.
    constraints: list[tuple[Any, Any, Any]] = field(default_factory=list)
    box: tuple[Any, Any] = (-np.inf, np.inf)
    on_simplex: bool = False

    def composite(self) -> Any:
        return cw.Composite(
            sum(getattr(cw, name)(*arguments) for name, *arguments in self.terms),
            cw.Simplex(self.size) if self.on_simplex else cw.Box(*self.box),
            constraints=[LinearConstraint(*parts) for parts in self.constraints],
        )

    def cvxpy(self) -> Any:
        import cvxpy as cp

        x = cp.Variable(self.size)
        rows = [x >= 0, cp.sum(x) == 1] if self.on_simplex else []
        for A, *limits in [(identity(self.size), *self.box), *self.constraints]:
            lower, upper = (np.broadcast_to(limit, A.shape[0]) for limit in limits)
            for chosen, relation, limit in (
                (lower == upper, "__eq__", lower),
                ((lower < upper) & (lower > -np.inf), "__ge__", lower),
                ((lower < upper) & (upper < np.inf), "__le__", upper),
            ):
                rows += [getattr(A[chosen] @ x, relation)(limit[chosen])] if chosen.any() else []
        return cp.Problem(cp.Minimize(sum(_in_cvxpy(x, *term) for term in self.terms)), rows)

    def megabytes(self) -> float:
        parts = [part for term in self.terms + self.constraints for part in term]
        sparse = [getattr(A, a) for A in filter(sp.issparse, parts) for a in _SPARSE_ARRAYS]
        return sum(getattr(part, "nbytes", 0) for part in parts + sparse) / 2**20


_SPARSE_ARRAYS = ("data", "indices", "indptr")


def _in_cvxpy(x: Any, name: str, A: Any, b: Any = 0, third: Any = None) -> Any:
    import cvxpy as cp

    image = A @ x + b
    if name == "CVaR":
        threshold = cp.Variable()
        return threshold + cp.sum(cp.pos(image - threshold)) / ((1 - third) * len(b))
    if name == "SumOfSquares":
        return cp.sum_squares(cp.multiply(np.sqrt(third), image))
    if name == "L1Norm":
        return third @ cp.abs(image)
    return {"MaxAffine": cp.max, "LInfNorm": cp.norm_inf, "Linear": cp.sum}[name](image)


def identity(size: int) -> Any:
    return sp.eye_array(size, format="csr")


def differences(size: int) -> Any:
    return identity(size)[1:] - identity(size)[:-1]


def summed(name: str, A: Any, offsets: Any = 0, weight: float = 1) -> tuple[Any, ...]:
    return name, A, offsets + np.zeros(A.shape[0]), np.full(A.shape[0], float(weight))


def daily_returns(assets: int, days: int, seed: int) -> Any:
    """Of twenty real shares, or of any other number that follow ten factors with heavy tails."""
    if assets == 20 and days > 1000:
        prices = read_table("sp500", "prices").to_numpy()[:, 1:21].astype(float)
        return np.ascontiguousarray((prices[1:] / prices[:-1] - 1)[-days:])
    generator = np.random.default_rng(seed)
    market, others = generator.normal(1, 0.3, (assets, 1)), generator.normal(0, 0.4, (assets, 9))
    factors = generator.standard_t(4, (days, 10)) * ([0.007] + [0.003] * 9)
    returns = generator.normal(4e-4, 3e-4, assets) + factors @ np.hstack([market, others]).T
    own = generator.standard_t(4, (days, assets))
    return returns + own * generator.uniform(0.006, 0.018, assets)


def cvar(assets: int, days: int, seed: int = 0) -> Model:
    """With a cost of trading, a target for the return, and caps on each asset and sector."""
    returns = daily_returns(assets, days, seed)
    means = returns.mean(axis=0)
    sectors = np.eye(5)[:, np.arange(assets) % 5]
    trading = summed("L1Norm", identity(assets), -1 / assets, 1e-3)
    constraints = [
        (means[None], np.quantile(means, 0.7), np.inf),
        (sectors, -np.inf, 0.4),
        (np.ones((1, assets)), 1, 1),
    ]
    return Model(assets, [("CVaR", -returns, np.zeros(days), 0.95), trading], constraints, (0, 0.2))


def deviation(assets: int, days: int, seed: int = 0) -> Model:
    """The portfolio of least mean absolute deviation."""
    returns = daily_returns(assets, days, seed)
    means = returns.mean(axis=0)
    target = (means[None], np.quantile(means, 0.75), np.inf)
    risk = summed("L1Norm", returns - means, weight=1 / days)
    return Model(assets, [risk], [target], on_simplex=True)


def game(size: int, density: float = 1, seed: int = 0) -> Model:
    generator = np.random.default_rng(seed)
    if density < 1:
        payoffs = sp.random_array((size, size), density=density, format="csr", rng=generator)
    else:
        payoffs = generator.uniform(-1, 2, (size, size))
    return Model(size, [("MaxAffine", payoffs, np.zeros(size))], on_simplex=True)


def lowpass(taps: int, width: float = 3.2) -> Model:
    """The symmetric filter of least worst error. Its transition band is `width / taps` wide."""
    size, passed = taps // 2 + 1, 0.2
    grid, stopped = np.linspace(0, 0.5, 16 * size), passed + width / taps
    frequencies = np.concatenate([grid[grid < passed], [passed, stopped], grid[grid > stopped]])
    responses = np.cos(2 * np.pi * frequencies[:, None] * np.arange(size))
    return Model(size, [("LInfNorm", responses, np.where(frequencies <= passed, -1.0, 0))])


def basis_pursuit(rows: int, size: int, nonzeros: int, seed: int = 0) -> Model:
    generator = np.random.default_rng(seed)
    sensing = generator.standard_normal((rows, size)) / rows**0.5
    support = generator.choice(size, nonzeros, replace=False)
    seen = sensing[:, support] @ generator.standard_normal(nonzeros)
    return Model(size, [summed("L1Norm", identity(size))], [(sensing, seen, seen)])


def smoothed(signal: Any, roughness: Any, weight: float, loss: str = "L1Norm") -> Model:
    terms = [summed(loss, identity(len(signal)), -signal), summed("L1Norm", roughness, 0, weight)]
    return Model(len(signal), terms)


def steps(size: int, seed: int = 0) -> Model:
    """Total variation, on levels that last a hundred points under heavy-tailed noise."""
    generator = np.random.default_rng(seed)
    levels = generator.standard_normal(size // 100).repeat(100)
    return smoothed(levels + 0.2 * generator.standard_t(2, size), differences(size), 5)


def trend(loss: str, weight: float) -> Model:
    """A broken line through the logarithm of the index."""
    index = np.log(read_table("sp500", "prices").to_numpy()[:, -1].astype(float))
    return smoothed(index, differences(len(index) - 1) @ differences(len(index)), weight, loss)


def denoise(side: int, loss: str = "L1Norm", seed: int = 0) -> Model:
    """A photograph in which a fifth of the pixels are black or white."""
    from PIL import Image

    with Image.open(datasets.public("images/kea.png")) as image:
        grey = np.ravel(image.convert("L").resize((side, side))) / 255
    generator = np.random.default_rng(seed)
    spoiled = generator.random(side**2) < 0.2
    grey = np.where(spoiled, generator.integers(0, 2, side**2), grey)
    pairs = [identity(side), differences(side)]
    gradient = sp.vstack([sp.kron(*pairs), sp.kron(*pairs[::-1])], format="csr")
    model = smoothed(grey, gradient, 0.6, loss)
    model.box = (0, 1)
    return model


def diet() -> Model:
    """Stigler's, with upper limits on every nutrient and at most 300 g of any food."""
    import pandas as pd

    foods = pd.read_csv(datasets.public("diet/stigler.csv"))
    names, least = pd.read_csv(datasets.public("diet/stigler_requirements.csv")).to_numpy().T[:2]
    least = least.astype(float)
    nutrients = (foods[names].to_numpy(float).T, least, least * ([1.1] + [2.5] * 8))
    dollars = 300 / foods["edible_g_per_dollar"].fillna(1000).to_numpy()
    return Model(len(foods), [("Linear", np.ones(len(foods)))], [nutrients], (0, dollars))


SUITE: dict[str, Callable[[], Model]] = {
    "cvar-20x8312": partial(cvar, 20, 8312),
    "cvar-100x10000": partial(cvar, 100, 10_000),
    "cvar-500x2000": partial(cvar, 500, 2000),
    "deviation-100x10000": partial(deviation, 100, 10_000),
    "game-1000": partial(game, 1000),
    "game-5000-sparse": partial(game, 5000, 0.002),
    "lowpass-501": partial(lowpass, 501),
    "basis-pursuit-512x4096": partial(basis_pursuit, 512, 4096, 60),
    "steps-100000": partial(steps, 100_000),
    "trend-l1": partial(trend, "L1Norm", 200),
    "trend-squares": partial(trend, "SumOfSquares", 50),
    "denoise-256": partial(denoise, 256),
    "diet": diet,
}
LARGE: dict[str, Callable[[], Model]] = {
    "cvar-500x50000": partial(cvar, 500, 50_000),
    "steps-1000000": partial(steps, 1_000_000),
    "denoise-1024": partial(denoise, 1024),
}
