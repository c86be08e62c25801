"""Estimators for scikit-learn."""

from corewolfe._extras import needing

with needing("sklearn"):
    from corewolfe.estimators._components import SparseComponents
    from corewolfe.estimators._svc import L1SVC

__all__ = ["L1SVC", "SparseComponents"]
