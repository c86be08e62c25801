"""The multiway cut, and Potts models."""

from corewolfe._cut.problem import MultiwayCut
from corewolfe._cut.result import CutResult

__all__ = ["CutResult", "MultiwayCut"]
