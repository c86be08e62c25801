"""The arguments of `MatrixCompletion`, checked and handed to the core."""

from typing import Any, Literal

import numpy as np

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._completion.observed import as_observed, seen_entries
from corewolfe._completion.result import CompletionResult
from corewolfe._completion.verify import verify_completion
from corewolfe._data.arrays import Matrix, as_real
from corewolfe._data.frames import Names, names_of


class MatrixCompletion(Problem[CompletionResult]):
    """A matrix of low rank that is close to the entries that were seen.

    It minimises ``sum(abs(X - observed))`` over the seen entries, or the sum of their squares,
    among matrices ``X`` whose singular values add up to at most `radius`.

    Parameters
    ----------
    observed : sparse matrix, or array of shape (rows, columns)
        Every entry that a sparse matrix stores is seen, zeros too. In a dense one, NaN or a mask
        marks the gaps. With no gaps, this is robust PCA.
    radius : float
        The largest nuclear norm. A smaller one gives a lower rank.
    loss : {"absolute", "squared"}
        The absolute loss ignores gross errors.

    Examples
    --------
    >>> import numpy as np
    >>> import corewolfe as cw
    >>> observed = np.ones((6, 6))
    >>> observed[0, 0], observed[2, 3] = np.nan, 50
    >>> result = cw.solve(cw.MatrixCompletion(observed, radius=6), tol=1e-8)
    >>> result.predict([0, 2], [0, 3]).round(2).tolist()
    [1.0, 1.0]
    """

    _result_type = CompletionResult
    _row_names: Names | None = None

    def __init__(
        self, observed: Matrix, radius: float, *, loss: Literal["absolute", "squared"] = "absolute"
    ) -> None:
        if not isinstance(loss, str) or loss not in ("absolute", "squared"):
            raise ValueError(f"loss must be 'absolute' or 'squared', got {loss!r}")
        self._radius, self._squared = as_real(radius, "radius"), loss == "squared"
        self._observed = as_observed(observed)
        self._row_names, self._feature_names = names_of(observed, 0), names_of(observed)
        self._compile()

    def _compile(self) -> None:
        self._compiled = _core.Completion(self._observed, self._radius, self._squared)

    def _parameters(self) -> dict[str, float]:
        return {"radius": self._radius, "squared": float(self._squared)}

    def _set_penalty(self, name: str, value: float) -> None:
        if name != "radius":
            super()._set_penalty(name, value)
        self._radius, self._compiled = value, self._compiled.with_radius(value)

    def _solve(self, request: Request) -> CompletionResult:
        earlier = request.warm_start
        if earlier is not None and earlier.shape != self._observed.shape:
            raise ValueError(
                f"warm_start is for a matrix of shape {earlier.shape}, "
                f"but observed has {self._observed.shape}"
            )
        return super()._solve(request)

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        rank, (rows, columns) = len(fields["x"]), self._observed.shape
        return fields | {
            "left": fields["left"].reshape(rows, rank),
            "right": fields["right"].reshape(columns, rank),
            "row_names": self._row_names,
        }

    def _caveat(self, result: CompletionResult, request: Request) -> str | None:
        norm = float(np.sum(result.singular_values))
        if result.bound > 0 or not 0 < norm < 0.999 * self._radius or self._place_on_path:
            return None
        return (
            f"radius={self._radius:g} is so large that every seen entry is fitted, errors "
            f"included, and nothing determines the gaps; try a radius well under {norm:.3g}"
        )

    def _verify(self, result: CompletionResult) -> bool:
        return verify_completion(seen_entries(self._observed), self._radius, self._squared, result)

    def _constants(self) -> Constants:
        raise ValueError(
            "guarantee covers FrankWolfe, which does not solve a MatrixCompletion; "
            "a result's gap is its guarantee"
        )

    def __repr__(self) -> str:
        loss = ", loss='squared'" * self._squared
        return "MatrixCompletion({} x {}, radius={:g}{})".format(
            *self._observed.shape, self._radius, loss
        )
