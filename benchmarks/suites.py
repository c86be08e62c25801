"""What asv tracks. Cases on public data are skipped unless COREWOLFE_DATA is set."""

import os
import warnings
from typing import Any

import numpy as np

import corewolfe as cw

from . import datasets
from .completion import matrices
from .composite import models, smooth
from .cut import grids, images
from .piecewise import designs
from .svm import squared
from .timing import default_threads


def _needs(owner: object, name: str) -> None:
    """asv skips a benchmark whose set-up raises this, as on a commit from before its feature."""
    if not hasattr(owner, name):
        raise NotImplementedError(f"this commit has no {name}")


class _Timed:
    """Up to five calls, or as many as three seconds allow."""

    timeout = 120
    number = rounds = 1
    repeat = (1, 5, 3.0)
    warmup_time = 0


class _Suite(_Timed):
    """Times the whole call, checks included, at one thread."""

    param_names = ("case",)
    method: Any = cw.Corrective()
    tol: float | None = None

    def problem(self) -> Any:
        raise NotImplementedError

    def _solve(self) -> cw.Result:
        with default_threads(1):
            return cw.solve(self.problem(), self.method, tol=self.tol, threads=1)

    def time_solve(self, case: str) -> None:
        self._solve()

    def peakmem_solve(self, case: str) -> None:
        self._solve()

    def track_iterations(self, case: str) -> int:
        return self._solve().iterations

    def track_coreset_size(self, case: str) -> int:
        return len(self._solve().coreset)


class SVM(_Suite):
    params = ([*datasets.SVM_SUITE, "categorical-1000000x12 C=1"],)

    def setup(self, case: str) -> None:
        name, parameters = case.split(maxsplit=1)
        self.data, self.form = datasets.svm(name), datasets.parse_parameters(parameters)
        self.tol = self.form.pop("tol", None)

    def problem(self) -> Any:
        return cw.L1SVM(*self.data, **self.form)


class SVMOnText(SVM):
    params = (datasets.TEXT_SUITE,)
    # The longest takes ten seconds with its set-up, and a slow commit should fail soon.
    timeout = 30


class SquaredHinge(_Suite):
    params = (squared.TEXT + squared.TABLES,)

    def setup(self, case: str) -> None:
        _needs(cw.SVMResult, "loss")
        *self.data, self.C = squared.instance(case)

    def problem(self) -> Any:
        return cw.L1SVM(*self.data, C=self.C, loss="squared_hinge")


class SVMByAlgorithm1(SVM):
    params = (["leu R=1", "colon-cancer R=1", "ionosphere_scale R=100", "planted-100x2000 R=3"],)
    method = cw.FrankWolfe("line_search", "affine", radius=0.05)


class Algorithm1Scaling(_Suite):
    """A thousand steps, by examples, R and informative features."""

    params = (sorted({case for cases in datasets.STEP_SCALING.values() for case in cases}),)
    method = cw.FrankWolfe()
    tol = 0

    def setup(self, case: tuple[int, int, int]) -> None:
        _needs(cw.History, "passes")
        rows, self.R, informative = case
        self.data = datasets.separated(rows, 50, informative)
        warnings.simplefilter("ignore", cw.ConvergenceWarning)

    def problem(self) -> Any:
        return cw.L1SVM(*self.data, R=self.R)

    def track_passes(self, case: str) -> int:
        return int(np.asarray(self._solve().history.passes)[-1])


class Quantile(_Suite):
    params = ([*datasets.REGRESSION_SUITE, "heavy-1000000x20"],)

    def setup(self, case: str) -> None:
        _needs(cw, "QuantileRegression")
        self.data = datasets.regression(case)

    def problem(self) -> Any:
        return cw.QuantileRegression(*self.data)


class QuantileErrors(_Timed):
    param_names = ("method",)
    params = (["kernel", "bootstrap"],)

    def setup(self, method: str) -> None:
        _needs(cw, "infer")
        self.problem = cw.QuantileRegression(*datasets.regression("cps1988"))
        self.result = cw.solve(self.problem)

    def time_infer(self, method: Any) -> None:
        cw.infer(self.problem, self.result, method=method, threads=1)

    def peakmem_infer(self, method: Any) -> None:
        self.time_infer(method)


class FixedEffects(_Suite):
    params = (list(designs.REGRESSIONS),)
    # Each takes about a second, and the second release would need many minutes for some.
    timeout = 20

    def setup(self, case: str) -> None:
        _needs(cw, "QuantileRegression")
        self.X, self.y, self.quantile = designs.REGRESSIONS[case]()

    def problem(self) -> Any:
        return cw.QuantileRegression(self.X, self.y, quantile=self.quantile)


class Engine(_Suite):
    """Each engine of the piecewise solver alone, on a tall dense table and a wide sparse one."""

    params = (
        [
            f"{engine} {shape}"
            for engine in ("simplex", "newton", "first_order", "interior")
            for shape in ("tall", "wide")
        ],
    )

    def setup(self, case: str) -> None:
        _needs(cw.SVMResult, "loss")
        engine, shape = case.split()
        os.environ["COREWOLFE_ENGINE"] = engine
        X, y, _ = designs.scattered(*((30_000, 60, 60) if shape == "tall" else (600, 3000, 30)))
        self.data = X, y > y.mean()
        self.loss: Any = "squared_hinge" if engine == "newton" else "hinge"

    def teardown(self, case: str) -> None:
        os.environ.pop("COREWOLFE_ENGINE", None)

    def problem(self) -> Any:
        return cw.L1SVM(*self.data, C=1, loss=self.loss)


class InBlocks(_Suite):
    """Passes over a Dask array of twenty blocks, which is in memory."""

    params = (["svm", "quantile", "median"],)

    def setup(self, case: str) -> None:
        import dask.array as da

        X, self.y = datasets.planted(1_000_000, 20)
        self.case, self.X = case, da.from_array(X, (50_000, -1), name=False)
        self.response = X[:, 0] + np.random.default_rng(1).standard_t(3, len(X))

    def problem(self) -> Any:
        if self.case == "svm":
            return cw.L1SVM(self.X, self.y, C=1)
        if self.case == "quantile":
            return cw.QuantileRegression(self.X, self.response)
        return cw.GeometricMedian(self.X)


class Median(_Suite):
    params = (datasets.MEDIAN_SUITE,)

    def setup(self, case: str) -> None:
        self.points = datasets.points(case)

    def problem(self) -> Any:
        return cw.GeometricMedian(self.points)


class MedianOfLongVectors(Median):
    params = (["30x3000000", "100x1000000"],)

    def setup(self, case: str) -> None:
        n, d = map(int, case.split("x"))
        self.points = datasets.model_updates(n, d, attackers=n // 4)


class MediansOfPixels(_Timed):
    param_names = ("dates",)
    params = ([40, 423],)

    def setup(self, dates: int) -> None:
        _needs(cw, "geometric_medians")
        self.points = datasets.satellite(100_000, dates).swapaxes(2, 3)

    def time_solve(self, dates: int) -> None:
        cw.geometric_medians(self.points, threads=1)

    def peakmem_solve(self, dates: int) -> None:
        cw.geometric_medians(self.points, threads=1)


class Balance(_Suite):
    params = (["50x200000", "200000x50"],)

    def setup(self, case: str) -> None:
        self.data = datasets.supply(*map(int, case.split("x")))

    def problem(self) -> Any:
        return cw.BalancedDevelopment(*self.data)


class Composite(_Suite):
    params = (["LInfNorm L2Ball", "LInfNorm L1Ball", "L1Norm L1Ball"],)

    def setup(self, case: str) -> None:
        self.objective, self.domain = (getattr(cw, name) for name in case.split())
        self.data = datasets.planted(2000, 40)

    def problem(self) -> Any:
        return cw.Composite(self.objective(*self.data), self.domain(40, 0.5))


class OwnProblem(_Suite):
    params = (list(models.SUITE),)

    def setup(self, case: str) -> None:
        _needs(cw, "CVaR")
        self.model = models.SUITE[case]()

    def problem(self) -> Any:
        return self.model.composite()


class SmoothProblem(_Suite):
    params = (["Smooth", "SumOfSquares"],)

    def setup(self, case: str) -> None:
        _needs(cw, "Smooth")
        self.case, self.data = case, smooth.regression("noisy")

    def problem(self) -> Any:
        if self.case == "Smooth":
            return smooth.by_function(*self.data, [])
        return smooth.by_terms(*self.data)


class EnclosingBall(_Suite):
    params = (list(smooth.CLOUDS),)

    def setup(self, case: str) -> None:
        _needs(cw, "SumOfSquares")
        self.points = smooth.CLOUDS[case](np.random.default_rng(0))

    def problem(self) -> Any:
        return smooth.enclosing_ball(self.points)


class Completion(_Suite):
    params = (list(matrices.SUITE),)

    def setup(self, case: str) -> None:
        _needs(cw, "MatrixCompletion")
        self.data = matrices.SUITE[case]()

    def problem(self) -> Any:
        return cw.MatrixCompletion(*self.data)


class Cut(_Suite):
    params = (list(dict.fromkeys(images.SUITE + images.GROWTH)),)
    timeout = 150

    def setup(self, case: str) -> None:
        self.graph, self.seeds, self.unary = images.cut(case)

    def problem(self) -> Any:
        return cw.MultiwayCut(self.graph, self.seeds, unary=self.unary)


class CutOfImage(_Suite):
    params = ([*grids.SMALL, "bsds69020 x10", "kea", "ball 100x100x100 small 0.3"],)

    def setup(self, case: str) -> None:
        self.image = grids.image(case)

    def problem(self) -> Any:
        return self.image.problem()


class PCA(_Suite):
    params = (["20news_w100 0.002", "colon-cancer 0.7", "farm-ads 0.05"],)

    def setup(self, case: str) -> None:
        name, rho = case.split()
        self.data = datasets.observations(name), float(rho)

    def problem(self) -> Any:
        return cw.SparsePCA.from_data(*self.data)


class PCAOnGenes(_Suite):
    params = ([f"{name} rho={rho}" for name in datasets.GENES for rho in (0.1, 0.5, 0.9)],)

    def setup(self, case: str) -> None:
        name, parameter = case.split()
        self.X, self.penalty = datasets.genes(name), datasets.parse_parameters(parameter)

    def problem(self) -> Any:
        return cw.SparsePCA.from_data(self.X, self.penalty["rho"])
