"""Regressions and classifiers whose basis is large: fixed effects, splines and one-hot tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import datasets

#: X, y and the quantile.
Regression = tuple[Any, Any, float]


def read_table(name: str, folder: str = "tables") -> Any:
    import pandas as pd

    return pd.read_csv(datasets.public(f"{folder}/{name}.csv.bz2"))


def dummies(values: Any) -> Any:
    codes = np.unique(np.asarray(values), return_inverse=True)[1].astype(np.int32)
    return sp.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1, dtype=np.int32)))


def with_effects(numbers: Any, *factors: Any) -> Any:
    """Each factor keeps all its levels, so its columns add up to the intercept."""
    return sp.hstack([sp.csr_array(numbers, dtype=float), *map(dummies, factors)], format="csr")


def design_of(frame: Any, numbers: str, factors: str, standardise: bool = False) -> Any:
    values = frame[numbers.split()].to_numpy(float)
    if standardise:
        values = (values - values.mean(axis=0)) / values.std(axis=0)
    return with_effects(values, *(frame[factor] for factor in factors.split()))


def panel(name: str, numbers: str, factors: str, response: str, quantile: float) -> Regression:
    frame = read_table(name)
    return design_of(frame, numbers, factors), frame.eval(response).to_numpy(float), quantile


def firms(count: int, seed: int = 0) -> Regression:
    """Ten years of each firm, with three regressors."""
    generator = np.random.default_rng(seed)
    numbers = generator.standard_normal((10 * count, 3))
    firm, year = np.divmod(np.arange(len(numbers)), 10)
    y = numbers[:, 0] + numbers[:, 1] + generator.standard_normal(count)[firm]
    return with_effects(numbers, firm, year), y + generator.standard_t(3, len(y)), 0.75


def counts(rows: int, seed: int = 0) -> Regression:
    """Poisson counts on four crossed factors. Thousands of rows tie with the fit."""
    generator = np.random.default_rng(seed)
    factors = [generator.integers(levels, size=rows) for levels in (12, 7, 40, 90)]
    X = with_effects(np.empty((rows, 0)), *factors)
    rates = np.exp(X @ generator.normal(0, 0.4, X.shape[1]))
    return X, generator.poisson(rates).astype(float), 0.25


def curve(rows: int, knots: int, seed: int = 0) -> Regression:
    from sklearn.preprocessing import SplineTransformer

    generator = np.random.default_rng(seed)
    t = generator.random(rows)
    X = SplineTransformer(knots, sparse_output=True).fit_transform(t[:, None])
    return sp.csr_array(X), np.sin(40 * t) + generator.normal(0, 0.3, rows), 0.9


def skewed_splines(knots: int, quantile: float = 0.5, rows: int = 10_000) -> Regression:
    """Even knots on the sizes of diamonds, where some basis functions see almost no data."""
    from sklearn.preprocessing import SplineTransformer

    frame = read_table("diamonds", "regression").sample(rows, random_state=0)
    X = SplineTransformer(knots).fit_transform(frame[["carat", "depth", "table", "x"]].to_numpy())
    return X, np.log(frame.iloc[:, -1].to_numpy()), quantile


def correlated(rows: int, columns: int, seed: int = 0) -> Regression:
    generator = np.random.default_rng(seed)
    X = generator.standard_normal((rows, columns)) + generator.standard_normal((rows, 1))
    return X, X @ generator.standard_normal(columns) + generator.standard_t(3, rows), 0.5


def scattered(rows: int, columns: int, each: int, tied: bool = False, seed: int = 0) -> Regression:
    """Each row has entries in random columns, so the factor fills in. Tied ones are all 1."""
    generator = np.random.default_rng(seed)
    if each >= columns:
        X = generator.standard_normal((rows, columns))
        X = (X > 0).astype(float) if tied else X
    else:
        values = np.ones(rows * each) if tied else generator.standard_normal(rows * each)
        places = np.arange(rows).repeat(each), generator.integers(columns, size=rows * each)
        X = sp.csr_array((values, tuple(np.int32(places))), (rows, columns))
    y = X @ generator.standard_normal(columns) + generator.standard_t(3, rows)
    return X, np.round(2 * y / y.std()) if tied else y, 0.5


REGRESSIONS: dict[str, Callable[[], Regression]] = {
    "wagepan": partial(panel, "wagepan", "expersq married union", "nr year", "lwage", 0.5),
    "nlswork": partial(
        panel, "nlswork", "age ttl_exp tenure south not_smsa", "idcode year", "ln_wage", 0.5
    ),
    "gss-wages": partial(
        panel, "gss", "age childs", "occ10 year gender educcat", "log(realrinc)", 0.9
    ),
    "insteval": partial(panel, "insteval", "service", "s d", "y", 0.5),
    "flight-delays": partial(
        panel, "flights", "", "carrier origin dest date hour", "arr_delay", 0.9
    ),
    "firms-10000": partial(firms, 10_000),
    "counts-50000": partial(counts, 50_000),
    "curve-50000x500": partial(curve, 50_000, 500),
    "skewed-splines-10": partial(skewed_splines, 10),
    "dense-20000x200": partial(correlated, 20_000, 200),
}


def late_flights() -> tuple[Any, Any]:
    X, delays, _ = REGRESSIONS["flight-delays"]()
    return X, delays > 15


def gender(standardise: bool) -> tuple[Any, Any]:
    """Unless they are standardised, incomes in dollars stand beside the dummies."""
    frame, factors = read_table("gss"), "occ10 year educcat wrkstat maritalcat"
    X = design_of(frame, "realrinc age prestg10 childs", factors, standardise)
    return X, frame["gender"].to_numpy()


def credit_default() -> tuple[Any, Any]:
    """One customer in thirty defaults."""
    frame = read_table("default")
    X = design_of(frame, "balance income", "student", standardise=True)
    return X.toarray(), frame["default"].to_numpy()


def occupation() -> tuple[Any, Any]:
    """Eleven classes, which overlap."""
    frame = read_table("gss").eval("realrinc = log(realrinc)")
    numbers, factors = "realrinc age prestg10 year childs", "educcat gender wrkstat maritalcat"
    return design_of(frame, numbers, factors, standardise=True), frame["occrecode"].to_numpy()


#: In two classes.
CLASSIFIERS: dict[str, Callable[[], tuple[Any, Any]]] = {
    "gss-gender": partial(gender, standardise=True),
    "gss-gender-raw": partial(gender, standardise=False),
    "late-flights": late_flights,
    "credit-default": credit_default,
}
