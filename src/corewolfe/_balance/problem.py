"""The arguments of `BalancedDevelopment`, checked and handed to the core."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._balance.result import BalanceResult
from corewolfe._balance.verify import verify_balance, verify_with_limits
from corewolfe._base.problem import Constants, Problem
from corewolfe._base.result import Status
from corewolfe._data.arrays import Matrix, Vector, as_array, as_matrix, as_vector, build_on
from corewolfe._data.frames import Names, in_order_of, listing, names_of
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
    attribute_limits : array of shape (attributes,), optional
    product_limits : array of shape (products,), optional
        The most that the plan may hold of each, or infinity, or one number for all. An attribute
        that has a limit may have a requirement of zero. If no plan is within the limits, the status
        is ``infeasible``.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.BalancedDevelopment([[2, 0, 1], [0, 2, 1]], [4, 2], [1, 1, 3]))
    >>> result.plan.round(9).tolist(), round(result.cost, 9)
    ([2.0, 1.0, 0.0], 3.0)
    """

    _result_type = BalanceResult
    _attribute_names: Names | None = None
    _attribute_limits: Vector | None = None
    _product_limits: Vector | None = None

    def __init__(
        self,
        A: Matrix,
        requirements: ArrayLike,
        prices: ArrayLike,
        *,
        attribute_limits: ArrayLike | None = None,
        product_limits: ArrayLike | None = None,
    ) -> None:
        self._A = as_matrix(A, "A")
        self._attribute_names, self._feature_names = names_of(A, 0), names_of(A)

        def along(axis: int, values: ArrayLike, name: str, hint: str) -> Vector:
            lines = ("rows", "columns")[axis]
            values = as_array(in_order_of(A, axis, values, name, f"{lines} of A"), name)
            return as_vector(values, name, self._A.shape[axis], f"{lines} in A{hint}").copy()

        def amounts(axis: int, values: ArrayLike, name: str) -> Vector:
            transposed = as_array(values, name).size == self._A.shape[1 - axis]
            hint = "; if its attributes are in columns, pass A.T"
            return along(axis, values, name, hint if transposed else "")

        def limits(axis: int, values: ArrayLike | None, name: str) -> Vector | None:
            if np.isscalar(values):
                values = np.full(self._A.shape[axis], values)
            hint = "; give infinity to those that have no limit"
            return None if values is None else along(axis, values, name, hint)

        self._requirements = amounts(0, requirements, "requirements")
        self._prices = amounts(1, prices, "prices")
        self._attribute_limits = limits(0, attribute_limits, "attribute_limits")
        self._product_limits = limits(1, product_limits, "product_limits")
        self._compile()

    def _limits(self) -> tuple[Vector, Vector] | None:
        """On the attributes and on the products, unless none is finite."""
        rows, columns = self._A.shape
        attributes, products = self._attribute_limits, self._product_limits
        attributes = np.full(rows, np.inf) if attributes is None else attributes
        products = np.full(columns, np.inf) if products is None else products
        return (attributes, products) if min(attributes.min(), products.min()) < np.inf else None

    def _compile(self) -> None:
        vectors = self._requirements, self._prices, self._attribute_limits, self._product_limits
        self._A, self._compiled = build_on(self._A, "A", lambda A: _core.Balance(A, *vectors))

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        if fields["status"] == Status.infeasible:
            fields["stall_cause"] = self._conflict_in(fields["x"])
        return fields | {"attribute_names": self._attribute_names}

    def _conflict_in(self, x: Vector) -> str:
        names = self._attribute_names
        names = np.char.mod("row %d", np.arange(len(x))) if names is None else names
        parts = [f"enough of {listing(names[x > 0])}"]
        parts += [f"no more than the limit of {listing(names[x < 0])}"] if x.min() < 0 else []
        within = "" if self._product_limits is None else ", within the products' limits"
        return f"no plan has {' and '.join(parts)}{within}"

    def _verify(self, result: BalanceResult) -> bool:
        if limits := self._limits():
            verify_with_limits(self._A, self._requirements, self._prices, *limits, result)
            return False
        return verify_balance(self._A, self._requirements, self._prices, result)

    def _constants(self) -> Constants:
        if self._limits():
            raise ValueError("guarantee is for FrankWolfe, which does not take upper limits")
        attributes, products = self._A.shape
        ranges = (
            column_ranges(self._A, np.ones(attributes, bool), 1 / self._requirements) / self._prices
        )
        return Constants(
            1, 2 * ranges.max() ** 2, lambda steps: min(attributes, 1 + steps * products)
        )

    def __repr__(self) -> str:
        return "BalancedDevelopment({} attributes, {} products)".format(*self._A.shape)
