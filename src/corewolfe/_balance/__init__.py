"""Balanced development: the cheapest mix of products that meets every requirement."""

from corewolfe._balance.problem import BalancedDevelopment
from corewolfe._balance.result import BalanceResult

__all__ = ["BalanceResult", "BalancedDevelopment"]
