"""`x` and `dual` as factors, for results in which the matrices themselves would be huge."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._pca.covariance import Covariance, panels_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Factors:
    """The rules are in docs/pca.md. A part that does not apply is None."""

    #: ``x`` is its outer product.
    component: Vector | None = None
    vector: Vector | None = None
    shifts: Vector | None = None
    basis: Vector | None = None
    # The dual is ``S - Y``, so building it takes the problem. `verify` uses the problem's own.
    matrix: Matrix = None
    from_data: bool | None = None
    rho: float | None = None
    risks: Vector | None = None

    def parts(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __getstate__(self) -> dict[str, Any]:
        return self.parts()

    def __repr__(self) -> str:
        return f"Factors({', '.join(k for k, v in self.parts().items() if v is not None)})"

    @cached_property
    def x(self) -> Matrix:
        column = sp.csr_array(np.asarray(self.component)[:, None])
        return _read_only(column @ column.T.tocsr())

    @cached_property
    def dual(self) -> Matrix:
        assert self.rho is not None
        assert self.risks is not None
        covariance = Covariance(self.matrix, bool(self.from_data), self.rho, self.risks)
        lower = [
            sp.csr_array(
                np.pad(np.tril(part, rows[0]), ((0, 0), (0, len(self.risks) - 1 - rows[-1])))
            )
            for rows, part in self.panels(covariance)
        ]
        triangle = sp.vstack(lower, format="csr")
        del lower
        return _read_only(triangle + sp.tril(triangle, -1, format="csr").T)

    def panels(self, covariance: Covariance) -> Iterator[tuple[Indices, Vector]]:
        """Some rows of ``S - Y`` at a time, as far as the end of their diagonal block."""
        v = np.asarray(self.vector)
        for rows, columns in panels_of(np.arange(len(v))):
            S = covariance.block(rows, columns)
            if self.shifts is None:
                yield rows, S - covariance.rho * np.outer(v[rows], v[columns])
                continue
            P = covariance.penalties(rows, columns)
            Y = S + np.c_[self.shifts, v][rows] @ np.c_[v, self.shifts][columns].T
            signs = np.outer(np.sign(v[rows]), np.sign(v[columns]))
            Y = np.where(signs != 0, P * signs, np.clip(Y, -P, P))
            Y[np.arange(len(rows)), rows] = covariance.rho
            yield rows, S - Y


def _read_only(matrix: Matrix) -> Matrix:
    """`verify` reads the factors, and so would miss a change to the matrix."""
    matrix = sp.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.data.flags.writeable = False
    return matrix
