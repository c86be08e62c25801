from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Matrix: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]

#: As `_base.problem.Request` has it.
Request: TypeAlias = Any

version: str
most_features: int

class UnsortedColumnsError(ValueError): ...

def available_kernels() -> list[str]: ...
def selected_kernels() -> str: ...
def default_threads() -> int: ...

class Svm:
    def __init__(
        self,
        examples: Matrix,
        signs: NDArray[np.int8],
        reduced_hulls: bool,
        parameter: float,
        weights: Vector | None,
        /,
    ) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...
    def with_form(self, reduced_hulls: bool, parameter: float, /) -> Svm: ...
    def with_options(
        self, fit_intercept: bool, factors: Vector | None, squared: bool, /
    ) -> Svm: ...
    def with_labels(self, signs: NDArray[np.int8], weights: Vector | None, /) -> Svm: ...

longest_row: int
word_bits: int

def split_rows(text: str, delimiter: str, /) -> list[tuple[int, list[str]]]: ...

class TableParser:
    def __init__(self, delimiter: str, verbatim: list[bool], first_line: int, /) -> None: ...
    def feed(self, text: bytes, /) -> None: ...
    def rows(self) -> int: ...
    def finish(
        self,
    ) -> tuple[Vector, list[str], list[int], list[list[int]], list[tuple[int, int, str, bool]]]: ...

class SvmlightParser:
    def __init__(self, features: int | None, zero_based: bool, /) -> None: ...
    def feed(self, text: bytes, /) -> None: ...
    def finish(self) -> tuple[Vector, Vector, NDArray[np.int32], NDArray[np.int64], int]: ...

largest_reduced_dimension: int

class Median:
    def __init__(self, points: Matrix, weights: Vector | None, /) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class Balance:
    def __init__(
        self,
        supply: Matrix,
        requirements: Vector,
        prices: Vector,
        attribute_limits: Vector | None,
        product_limits: Vector | None,
        /,
    ) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class Domain:
    @staticmethod
    def capped_simplex(size: int, r: float, /) -> Domain: ...
    @staticmethod
    def box(lower: Vector, upper: Vector, /) -> Domain: ...
    @staticmethod
    def l1_ball(size: int, radius: float, /) -> Domain: ...
    @staticmethod
    def l2_ball(size: int, radius: float, /) -> Domain: ...
    @staticmethod
    def product(factors: list[Domain], /) -> Domain: ...
    @staticmethod
    def convex_hull(members: list[Domain], /) -> Domain: ...
    @staticmethod
    def oracle(size: int, minimize: object, /) -> Domain: ...

class Composite:
    def __init__(
        self, terms: Sequence[object], domain: Domain, constraints: Sequence[object], /
    ) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class Cut:
    def __init__(
        self, graph: Matrix, seeds: NDArray[np.int64], unary: Matrix | None, /
    ) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class GridCut:
    def __init__(
        self,
        shape: tuple[int, ...],
        connectivity: int,
        weights: Vector,
        seeds: NDArray[np.int64],
        unary: Matrix | None,
        /,
    ) -> None: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

def contrast_weights(
    shape: tuple[int, ...],
    connectivity: int,
    image: Matrix,
    strength: float,
    spacing: Vector | None,
    contrast: float | None,
    excluded: NDArray[np.uint8] | None,
    /,
) -> tuple[Vector, float]: ...

class QuantileInference:
    def determines(self, coefficient: int, /) -> bool: ...
    def covariance(
        self,
        chosen: NDArray[np.int64],
        densities: Vector,
        scores: Vector,
        clusters: NDArray[np.int64] | None,
        /,
    ) -> tuple[Vector, Vector, Vector]: ...
    def bootstrap(
        self,
        chosen: NDArray[np.int64],
        result: object,
        draws: int,
        seed: int,
        spreads: Vector,
        clusters: NDArray[np.int64] | None,
        show: Callable[[int], object],
        /,
    ) -> tuple[Vector, int]: ...

class Quantile:
    def __init__(
        self,
        X: Matrix,
        y: Vector,
        weights: Vector | None,
        quantile: float,
        alpha: float,
        fit_intercept: bool,
        /,
    ) -> None: ...
    def with_options(
        self, factors: Vector | None, lower: Vector | None, upper: Vector | None, /
    ) -> Quantile: ...
    def with_loss(self, quantile: float, alpha: float, fit_intercept: bool, /) -> Quantile: ...
    def inference(self, threads: int | None, /) -> QuantileInference: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class Pca:
    def __init__(
        self, matrix: Matrix, from_data: bool, rho: float, failure: Vector, eta: float, /
    ) -> None: ...
    def component_of_size(self, count: int, start: Vector, /) -> tuple[Vector, float]: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

class Completion:
    def __init__(self, observed: Matrix, radius: float, squared: bool, /) -> None: ...
    def with_radius(self, radius: float, /) -> Completion: ...
    def solve(self, request: Request, /) -> dict[str, Any]: ...

_Pass: TypeAlias = Callable[[bytes, float], bytes | None]

class PartitionedSvm:
    def __init__(
        self,
        shape: tuple[int, int],
        sample_rows: int,
        reduced_hulls: bool,
        parameter: float,
        class_weights: list[float],
        least_weight: float | None,
        fit_intercept: bool,
        factors: Vector | None,
        squared: bool,
        run: _Pass,
        /,
    ) -> None: ...
    def solve(self, request: Request, run: _Pass, /) -> dict[str, Any]: ...

class PartitionedQuantile:
    def __init__(
        self,
        shape: tuple[int, int],
        sample_rows: int,
        quantile: float,
        alpha: float,
        fit_intercept: bool,
        total_weight: float,
        factors: Vector | None,
        lower: Vector | None,
        upper: Vector | None,
        run: _Pass,
        /,
    ) -> None: ...
    def solve(self, request: Request, run: _Pass, /) -> dict[str, Any]: ...

class PartitionedMedian:
    def __init__(
        self, shape: tuple[int, int], sample_rows: int, total_weight: float, run: _Pass, /
    ) -> None: ...
    def solve(self, request: Request, run: _Pass, /) -> dict[str, Any]: ...

def answer_piecewise(
    request: bytes,
    first: int,
    block: Matrix,
    kinds: NDArray[np.uint8] | None,
    targets: Vector | None,
    weights: Vector | None,
    /,
) -> bytes: ...
def answer_median(
    request: bytes, first: int, block: Matrix, weights: Vector | None, /
) -> bytes: ...
def solve_medians(
    points: NDArray[Any],
    mask: NDArray[Any] | None,
    weights: NDArray[Any] | None,
    nodata: list[float],
    request: object,
    outputs: list[Vector],
    /,
) -> tuple[int, int, str] | None: ...
def merge_piecewise(request: bytes, replies: list[bytes], /) -> bytes: ...
def merge_median(request: bytes, replies: list[bytes], /) -> bytes: ...
def factor_on_weights(total_weight: float, /) -> float: ...
def check_non_negative(values: Vector, name: str, /) -> None: ...
