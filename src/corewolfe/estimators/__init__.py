"""Estimators for scikit-learn."""

import sys

from corewolfe._api.homes import make_home
from corewolfe._data.extras import needing

with needing("sklearn"):
    from corewolfe.estimators._components import SparseComponents
    from corewolfe.estimators._quantile import QuantileRegressor
    from corewolfe.estimators._quantile_cv import QuantileRegressorCV
    from corewolfe.estimators._svc import L1SVC
    from corewolfe.estimators._svc_cv import L1SVCCV

__all__ = ["L1SVC", "L1SVCCV", "QuantileRegressor", "QuantileRegressorCV", "SparseComponents"]

make_home(sys.modules[__name__])
