"""Balanced development beside HiGHS."""

from argparse import Namespace
from functools import partial

import corewolfe as cw

from .. import datasets
from ..timing import best_time, fastest, limited_time, row, table
from .peers import cheapest_plan


def balance(options: Namespace) -> None:
    table("attributes x products", "ms", "x linprog")
    for shape in ((50, 200_000), (200_000, 50)):
        case = datasets.supply(*shape)
        us = best_time(lambda case=case: cw.solve(cw.BalancedDevelopment(*case), threads=1))
        assert us.value.converged
        peers = [
            limited_time(partial(cheapest_plan, *case, method), options.limit)
            for method in ("highs-ds", "highs-ipm")
        ]
        row("{:,} x {:,}".format(*shape), us, fastest(*peers).over(us))
