"""What worked with a release still works. Each folder here was written by `pin.py`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import corewolfe as cw
from tests.releases import cases, interface

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/interface.json"))
ALL_PROBLEMS = cases.PROBLEMS | cases.PROBLEMS_IN_BLOCKS


def pinned(names):
    """Parametrise by each release's pickle of each of these cases."""
    files = [f for r in RELEASES for name in names if (f := r / f"{name}.pickle").exists()]
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}-{f.stem}")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def released(request):
    return json.loads((request.param / "interface.json").read_text())


def accepts_every_call(now, then):
    """Parameters keep their places and defaults, and new ones are optional."""
    # One that was required may have gained a default.
    now = [p.split("=")[0] if p.split("=")[0] in then else p for p in now]
    ordered = [p for p in then if p.startswith("positional")]
    optional = all("=" in p or p.startswith("var_") for p in set(now) - set(then))
    return now[: len(ordered)] == ordered and set(then) <= set(now) and optional


def test_python_names_take_the_same_arguments(released):
    now = interface.python_names()
    assert [name for name in released["python"] if name not in now] == []
    assert [
        n for n, then in released["python"].items() if not accepts_every_call(now[n], then)
    ] == []


@pytest.mark.parametrize("part", ["commands", "native"])
def test_flags_and_declarations_remain(released, part):
    now = interface.describe()[part]
    lost = [(k, e) for k, then in released[part].items() for e in then if e not in now.get(k, ())]
    assert lost == []


def test_the_version_is_past_every_releases(released):
    # The first two pins record none.
    then, now = (
        tuple(map(int, text.split(".")))
        for text in (released.get("version", "0.1.0"), cw.__version__)
    )
    assert now > then


def test_a_break_is_noticed():
    then = interface.parameters_of(lambda a, b=1, *, c=2: None)
    assert accepts_every_call(interface.parameters_of(lambda a, b=1, d=0, *, c=2: None), then)
    for broken in (lambda a, d=0, b=1, *, c=2: 0, lambda a, b=3, *, c=2: 0, lambda a, b=1: 0):
        assert not accepts_every_call(interface.parameters_of(broken), then)
    header = "struct S { int a = 0; int b; int f(int c = {}) const { return a; } };"
    before = set(interface.declarations_in(header))
    for old, new, kept in [
        ("int b;", "int b; int z;", True),
        ("return a", "return b", True),
        ("int b;", "int z; int b;", False),
        ("int c = {}", "int c", False),
        ("int f", "private: int f", False),
    ]:
        assert (before <= set(interface.declarations_in(header.replace(old, new)))) == kept


@pinned(ALL_PROBLEMS)
def test_problems_and_results_open_and_work(file):
    problem, result = pickle.loads(file.read_bytes())
    problem = problem or ALL_PROBLEMS[file.stem]()
    loaded = cw.load(file.with_suffix(".npz"))
    assert repr(loaded) == repr(result)
    for earlier in (result, loaded):
        cw.verify(problem, earlier)
        again = cw.solve(problem, warm_start=earlier)
        assert again.converged
        assert again.objective == pytest.approx(earlier.objective, rel=2e-4)


@pinned(cases.ESTIMATORS)
@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_estimators_open_and_work(file):
    estimator, output = pickle.loads(file.read_bytes())
    method = cases.ESTIMATORS[file.stem][1]
    np.testing.assert_allclose(getattr(estimator, method)(cases.X), output, atol=1e-12)
    assert getattr(cases.fitted(estimator), method)(cases.X).shape == output.shape


@pinned(cases.VALUES)
def test_values_open(file):
    assert pickle.loads(file.read_bytes()) == cases.VALUES[file.stem]()
