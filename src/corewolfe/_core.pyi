from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._arrays import Matrix, Vector
from corewolfe._problem import Request

version: str

class UnsortedColumnsError(ValueError): ...

def available_kernels() -> list[str]: ...
def selected_kernels() -> str: ...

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

class SvmlightParser:
    def __init__(self, features: int | None, zero_based: bool, /) -> None: ...
    def feed(self, text: bytes, /) -> None: ...
    def finish(self) -> tuple[Vector, Vector, NDArray[np.int32], NDArray[np.int64], int]: ...
