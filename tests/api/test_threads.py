"""Living among other people's threads."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from joblib import Parallel, delayed, parallel_config

import corewolfe as cw
from corewolfe import _core

# The object's destructor runs while Python shuts down, and lets the daemon ask for the lock.
EXIT_DURING = """
import sys, threading, time, types
import numpy as np, corewolfe as cw

class Lingering:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

X = np.random.default_rng(0).standard_normal((2000, 50))
def work():
    while True:
        {}
threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
sys.modules["lingering"] = types.ModuleType("lingering")
sys.modules["lingering"].value = Lingering()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "work",
    [
        "cw.solve(cw.L1SVM(X, X[:, 0] > 0))",
        "cw.solve(cw.L1SVM(X, X[:, 0] > 0, R=9), cw.FrankWolfe(), tol=0, max_iter=10**9)",
        "cw.solve(cw.GeometricMedian(X), callback=lambda step: time.sleep(0.05))",
    ],
)
def test_python_exits_cleanly_while_a_daemon_thread_solves(work):
    command = [sys.executable, "-c", EXIT_DURING.format(work)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_the_default_follows_the_environment(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    available = _core.default_threads()
    for text, expected in (
        ("1", 1),
        ("1,4", 1),
        ("999", available),
        ("0", available),
        ("x", available),
    ):
        monkeypatch.setenv("OMP_NUM_THREADS", text)
        assert _core.default_threads() == expected


@pytest.mark.slow
def test_joblib_limits_its_workers():
    with parallel_config("loky", inner_max_num_threads=1):
        counts = Parallel(2)(delayed(lambda: cw._core.default_threads())() for _ in range(2))
    assert counts == [1, 1]


@pytest.mark.parametrize("layout", [np.asarray, lambda X: X[:, :-1], sp.csr_array])
def test_a_check_on_threads_names_the_first_fault(layout):
    X = np.ones((40_000, 50))
    X[[17_000, 39_999], 3] = np.nan
    with pytest.raises(ValueError, match="NaN at row 17000, column 3"):
        cw.GeometricMedian(layout(X))


def test_a_check_on_threads_names_the_first_malformed_row():
    X = sp.csr_array(np.ones((40_000, 50)))
    X.indptr[9_000:] = -5
    with pytest.raises(ValueError, match="row 8999 runs"):
        cw.GeometricMedian(X)
