"""Public data, read from the folder that COREWOLFE_DATA names, and generated data."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import corewolfe as cw


def root() -> Path | None:
    folder = os.environ.get("COREWOLFE_DATA")
    return Path(folder) if folder else None


def public(name: str) -> Path:
    folder = root()
    if folder is None or not (folder / name).exists():
        # asv takes this exception as a reason to skip.
        raise NotImplementedError(f"COREWOLFE_DATA does not name a folder that holds {name}")
    return folder / name


def complete() -> bool:
    """Whether the folder has the reference optima, and so more than `fetch` brings."""
    folder = root()
    return folder is not None and (folder / "optima.csv").exists()


@dataclass(frozen=True)
class Optimum:
    data: str
    parameters: dict[str, float]
    lower: float
    upper: float


def parse_parameters(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in (part.split("=") for part in text.split())}


def optima(problem: str, table: str = "optima.csv") -> list[Optimum]:
    with public(table).open() as file:
        return [
            Optimum(
                r["data"], parse_parameters(r["parameter"]), float(r["lower"]), float(r["upper"])
            )
            for r in csv.DictReader(file)
            if r["problem"] == problem
        ]


def satellite(pixels: int, dates: int) -> Any:
    """Landsat reflectances as (y, x, band, time), with NaN under cloud, tiled to rows of 1,000."""
    with np.load(public("satellite/landsat_harvard.npz")) as file:
        data, valid = file["data"][0, ..., :dates], file["valid"][0, :, None, :dates]
    strip = np.where(valid, data / 10_000, np.nan).astype(np.float32)
    return strip[np.arange(pixels).reshape(-1, 1000) % len(strip)]


def model_updates(count: int, size: int, attackers: int) -> Any:
    """Noisy copies of one vector, of which the first few are scaled and reversed."""
    generator = np.random.default_rng(0)
    updates = generator.standard_normal((count, size), dtype=np.float32)
    updates *= generator.uniform(0.1, 2, (count, 1)).astype(np.float32)
    updates += generator.standard_normal(size, dtype=np.float32)
    updates[:attackers] *= -1e4
    return updates


def planted(rows: int, columns: int, dtype: Any = np.float64) -> tuple[Any, Any]:
    """Standard normal data with alternating labels, which shift the first few features."""
    X = np.random.default_rng(0).standard_normal((rows, columns), dtype=dtype)
    y = np.resize([1.0, -1.0], rows)
    informative, shift = (5, 1.5) if rows > columns else (10, 0.5)
    for j in range(informative):
        X[:, j] += shift * y
    return X, y


def separated(rows: int, columns: int, informative: int = 3, shift: float = 3) -> tuple[Any, Any]:
    """As `planted`, with classes so far apart that only the informative features become active."""
    X = np.random.default_rng(0).standard_normal((rows, columns))
    y = np.resize([1.0, -1.0], rows)
    X[:, :informative] += shift * y[:, None]
    return X, y


#: Algorithm 1's cost as the examples, R and the active features grow in turn.
STEP_SCALING = {
    "examples": [(n, 20, 3) for n in (10_000, 100_000, 1_000_000)],
    "R": [(100_000, R, 3) for R in (2, 20, 200, 2000)],
    "active features": [(100_000, 20, features) for features in (2, 3, 6, 12, 24, 48)],
}


def categorical(rows: int, attributes: int) -> tuple[Any, Any]:
    """One-hot attributes of ten values each, some of them rare, with noisy labels."""
    generator = np.random.default_rng(0)
    values = np.minimum(generator.geometric(0.45, (rows, attributes)) - 1, 9)
    columns = (values + 10 * np.arange(attributes)).astype(np.int32).ravel()
    starts = np.arange(0, len(columns) + 1, attributes, dtype=np.int32)
    X = sp.csr_matrix((np.ones(len(columns)), columns, starts), (rows, 10 * attributes))
    scores = X @ (generator.standard_normal(X.shape[1]) * (generator.random(X.shape[1]) < 0.4))
    noise = 0.6 * generator.logistic(size=rows)
    return X, np.sign((scores - scores.mean()) / scores.std() - 0.8 + noise)


@cache
def _svm_file(name: str) -> tuple[Any, Any]:
    X, y = cw.io.read_svmlight(public(f"svm/{name}.bz2"))
    return X.toarray() if 2 * X.nnz > X.shape[0] * X.shape[1] else X, y


def _tf_idf(counts: Any) -> Any:
    from sklearn.feature_extraction.text import TfidfTransformer

    X = TfidfTransformer().fit_transform(sp.csr_matrix(counts))
    X.sort_indices()
    return X


def _counts_of(words: Any, columns: int) -> Any:
    """From a row of word numbers for each document."""
    rows = np.arange(len(words), dtype=np.int32).repeat(words.shape[1])
    entries = np.ones(words.size), (rows, words.ravel().astype(np.int32))
    return sp.csr_matrix(entries, (len(words), columns))


@cache
def text(name: str) -> tuple[Any, Any]:
    """news20 or reuters as tf-idf in two classes, or ``short``: ten words of each news20 post."""
    source = "news20" if name == "short" else name
    counts, topics = cw.io.read_svmlight(public(f"text/{source}.bz2"))
    if name == "short":
        passed = np.r_[0, counts.data.cumsum()]
        first, last = passed[counts.indptr[:-1], None], passed[counts.indptr[1:], None]
        places = first + (last - first) * np.random.default_rng(0).random((len(first), 10))
        words = counts.indices[np.searchsorted(passed[:-1], places, "right") - 1]
        counts = _counts_of(words, counts.shape[1])
    return _tf_idf(counts), np.where(topics == 1 if name == "reuters" else topics % 2 == 0, 1, -1)


def newsgroups() -> tuple[Any, Any, tuple[Any, Any]]:
    """news20 as tf-idf in all its classes: the training part, and then the rest."""
    counts, topics = cw.io.read_svmlight(public("text/news20.bz2"))
    X, training = _tf_idf(counts), 11_314
    return X[:training], topics[:training], (X[training:], topics[training:])


def generated_text(rows: int, columns: int, length: int = 100) -> tuple[Any, Any]:
    """Words drawn by Zipf's law, as tf-idf. A tenth of the words decide the noisy labels."""
    generator = np.random.default_rng(0)
    shares = np.cumsum(1 / (np.arange(columns) + 10))
    ranks = np.searchsorted(shares, shares[-1] * generator.random((rows, length)))
    X = _tf_idf(_counts_of(generator.permutation(columns)[ranks], columns))
    scores = X @ (generator.standard_normal(columns) * (generator.random(columns) < 0.1))
    noise = 0.3 * generator.standard_normal(rows)
    return X, np.sign((scores - np.median(scores)) / scores.std() + noise)


def svm(name: str) -> tuple[Any, Any]:
    """A public file, as an array if it is mostly nonzero, or generated data such as
    ``planted-ROWSxCOLUMNS``.
    """
    kind, _, shape = name.partition("-")
    if make := {"planted": planted, "categorical": categorical, "text": generated_text}.get(kind):
        return make(*map(int, shape.split("x")))
    if name in ("news20", "reuters", "short"):
        return text(name)
    return _svm_file(name)


SVM_SUITE = [
    "leu R=1",
    "colon-cancer R=1",
    "ionosphere_scale R=100",
    "w8a R=1250",
    "a9a R=6500",
    "gisette_scale.t R=50",
    "dorothea R=1",
    "BASEHOCK R=100",
    "farm-ads R=500",
    "farm-ads R=100",
    "planted-1000000x50 R=1000",
    "planted-200x100000 R=1",
    *(f"{name} C=1" for name in ("leu", "ionosphere_scale", "BASEHOCK", "w8a", "a9a")),
]


TEXT_SUITE = [
    *(
        f"{name} C={C} tol={tol}"
        for tol in ("1e-6", "1e-4")
        for name in ("news20", "reuters")
        for C in (0.3, 1, 3, 10, 100)
    ),
    "short C=1 tol=1e-4",
    "short C=10 tol=1e-4",
    "text-200000x200000 C=1 tol=1e-4",
]


REGRESSION_SUITE = ["abalone", "cps1988", "diamonds"]


@cache
def regression(name: str) -> tuple[Any, Any]:
    """A public table, or ``heavy-ROWSxCOLUMNS``: normal features, and noise with heavy tails."""
    if name.startswith("heavy-"):
        generator = np.random.default_rng(0)
        X = generator.standard_normal(tuple(map(int, name.removeprefix("heavy-").split("x"))))
        return X, X @ generator.standard_normal(X.shape[1]) + generator.standard_t(2, len(X))
    values = np.loadtxt(public(f"regression/{name}.csv.bz2"), delimiter=",", skiprows=1)
    return values[:, :-1].copy(), values[:, -1].copy()


def supply(attributes: int, products: int) -> tuple[Any, Any, Any]:
    """Random amounts, requirements and prices for balanced development."""
    generator = np.random.default_rng(0)
    sizes = (generator.uniform(1, 2, count) for count in (attributes, products))
    return generator.random((attributes, products)), *sizes


def points(case: str) -> Any:
    """``normal-NxD``, or ``skewed-NxD``: log-normal, with columns scaled from 0.001 to 1000."""
    kind, shape = case.split("-")
    n, d = map(int, shape.split("x"))
    normal = np.random.default_rng(0).standard_normal((n, d))
    return normal if kind == "normal" else np.exp(normal) * np.logspace(-3, 3, d)


MEDIAN_SUITE = [
    f"{kind}-{shape}"
    for kind in ("normal", "skewed")
    for shape in ("1000000x10", "100000x200", "100x100000")
]


def graph_of(edges: Any, nodes: int, weights: Any = 1.0) -> Any:
    upper = sp.coo_array((np.broadcast_to(weights, len(edges)), tuple(edges.T)), (nodes, nodes))
    return sp.csr_array(upper + upper.T)


def grid_edges(side: int) -> Any:
    index = np.arange(side * side).reshape(side, side)
    pairs = (index[:, :-1], index[:, 1:]), (index[:-1], index[1:])
    return np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in pairs])


def communities(nodes: int, labels: int) -> tuple[Any, Any]:
    """Equal communities, with five edges a node of which a fifth go anywhere. A tenth are seeds."""
    generator = np.random.default_rng(0)
    size = nodes // labels
    u = np.arange(nodes).repeat(5)
    inside = u // size * size + generator.integers(size, size=len(u))
    v = np.where(generator.random(len(u)) < 0.8, inside, generator.integers(nodes, size=len(u)))
    seeds = np.where(np.arange(nodes) % 10 == 0, np.arange(nodes) // size, -1)
    return graph_of(np.c_[u, v][u != v], nodes), seeds


def cut(name: str) -> tuple[Any, Any, Any]:
    """The graph, seeds and unary costs of a public graph, ``grid-SIDE`` or ``communities-NxK``."""
    if name.startswith("communities-"):
        return *communities(*map(int, name.removeprefix("communities-").split("x"))), None
    if name.startswith("grid-"):
        # Eight labels in 64 squares. Costs are whole numbers, as gco needs.
        side = int(name.removeprefix("grid-"))
        generator = np.random.default_rng(0)
        truth = np.kron(generator.integers(8, size=(8, 8)), np.ones((side // 8, side // 8), int))
        unary = 100 * (truth.reshape(-1, 1) != np.arange(8)) + generator.normal(0, 60, (side**2, 8))
        return graph_of(grid_edges(side), side**2, 50.0), None, (unary - unary.min()).round()
    edges, known, labels = (
        np.loadtxt(public(f"graphs/{name}.{end}"), dtype=np.int64)
        for end in ("edges", "seeds", "labels")
    )
    seeds = np.full(max(edges.max(), labels[:, 0].max()) + 1, -1)
    seeds[known[:, 0]] = known[:, 1]
    return graph_of(edges, len(seeds)), seeds, None


def observations(name: str) -> Any:
    """The rows whose covariance a public sparse PCA instance uses."""
    if name == "20news_w100":
        return cw.io.read_svmlight(public("pca/20news_w100.bz2"))[0]
    return svm(name)[0]


GENES = ["colon-cancer", "leu", "prostate"]


def genes(name: str) -> Any:
    """Gene expression, with every column scaled to a variance of 1."""
    X = np.load(public("genes/prostate.npz"))["X"] if name == "prostate" else svm(name)[0]
    return X / X.std(axis=0, ddof=1, dtype=np.float64)


def spiked(rows: int, columns: int, planted: int) -> Any:
    """Standard normal data in which some scattered features share one more factor."""
    generator = np.random.default_rng(0)
    X = generator.standard_normal((rows, columns))
    X[:, generator.choice(columns, planted, replace=False)] += generator.standard_normal((rows, 1))
    return X


def covariance(name: str) -> Any:
    if name == "pitprops":
        return np.loadtxt(
            public("pca/pitprops.csv"), delimiter=",", skiprows=1, usecols=range(1, 14)
        )
    X = observations(name)
    return np.cov(X.toarray() if sp.issparse(X) else X, rowvar=False)
