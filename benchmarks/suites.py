"""What asv tracks. Cases on public data are skipped unless COREWOLFE_DATA is set."""

from typing import Any

import corewolfe as cw

from . import datasets


class _Suite:
    """Times the whole call, checks included, at one thread."""

    param_names = ("case",)
    timeout = 300
    method: Any = cw.Corrective()

    def problem(self) -> Any:
        raise NotImplementedError

    def _solve(self) -> cw.Result:
        return cw.solve(self.problem(), self.method, threads=1)

    def time_solve(self, case: str) -> None:
        self._solve()

    def peakmem_solve(self, case: str) -> None:
        self._solve()

    def track_iterations(self, case: str) -> int:
        return self._solve().iterations

    def track_coreset_size(self, case: str) -> int:
        return len(self._solve().coreset)


class SVM(_Suite):
    params = (datasets.SVM_SUITE,)

    def setup(self, case: str) -> None:
        name, parameter = case.split()
        self.data, self.form = datasets.svm(name), datasets.parse_parameters(parameter)

    def problem(self) -> Any:
        return cw.L1SVM(*self.data, **self.form)


class SVMByAlgorithm1(SVM):
    params = (["leu R=1", "colon-cancer R=1", "ionosphere_scale R=100", "planted-100x2000 R=3"],)
    method = cw.FrankWolfe("line_search", "affine", radius=0.05)
