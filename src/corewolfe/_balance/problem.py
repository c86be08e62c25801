"""The arguments of `BalancedDevelopment`, checked and handed to the core."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._balance.result import BalanceResult
from corewolfe._balance.verify import verify_balance
from corewolfe._base.problem import Constants, Problem
from corewolfe._data.arrays import Matrix, as_matrix, as_vector, build_on
from corewolfe._data.frames import Names, in_order_of, names_of
from corewolfe._data.passes import column_ranges


class BalancedDevelopment(Problem[BalanceResult]):
    """The fraction of all requirements that one unit of money can meet.

    It minimises ``max((x / requirements) @ A / prices)`` over ``x`` in the simplex.

    Parameters
    ----------
    A : array or sparse matrix of shape (attributes, products)
        The amount of each attribute in a unit of each product.
    requirements : array of shape (attributes,)
    prices : array of shape (products,)
        Both must be positive. If `A` is a table, a series is matched to it by name.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.BalancedDevelopment([[2, 0, 1], [0, 2, 1]], [4, 2], [1, 1, 3]))
    >>> result.plan.round(9).tolist(), round(result.cost, 9)
    ([2.0, 1.0, 0.0], 3.0)
    """

    _result_type = BalanceResult
    _attribute_names: Names | None = None

    def __init__(self, A: Matrix, requirements: ArrayLike, prices: ArrayLike) -> None:
        self._A = as_matrix(A, "A")
        self._attribute_names, self._feature_names = names_of(A, 0), names_of(A)
        requirements = in_order_of(A, 0, requirements, "requirements", "rows of A")
        prices = in_order_of(A, 1, prices, "prices", "columns of A")
        self._requirements = as_vector(
            requirements, "requirements", self._A.shape[0], "rows in A"
        ).copy()
        self._prices = as_vector(prices, "prices", self._A.shape[1], "columns in A").copy()
        self._compile()

    def _compile(self) -> None:
        self._A, self._compiled = build_on(
            self._A, "A", lambda A: _core.Balance(A, self._requirements, self._prices, None, None)
        )

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"attribute_names": self._attribute_names}

    def _verify(self, result: BalanceResult) -> bool:
        return verify_balance(self._A, self._requirements, self._prices, result)

    def _constants(self) -> Constants:
        attributes, products = self._A.shape
        ranges = (
            column_ranges(self._A, np.ones(attributes, bool), 1 / self._requirements) / self._prices
        )
        return Constants(
            1, 2 * ranges.max() ** 2, lambda steps: min(attributes, 1 + steps * products)
        )

    def __repr__(self) -> str:
        return "BalancedDevelopment({} attributes, {} products)".format(*self._A.shape)
