"""A matrix of low rank, from some of its entries."""

from corewolfe._completion.problem import MatrixCompletion
from corewolfe._completion.result import CompletionResult

__all__ = ["CompletionResult", "MatrixCompletion"]
