"""Imports and includes point one way: each part uses only the layers listed before its own."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from corewolfe._api.problems import PROBLEMS

ROOT = Path(__file__).parent.parent
#: The problems share a layer, and so none may use another.
PYTHON_LAYERS = [
    ["_core"], ["_data"], ["_base"], ["_dask"], ["_piecewise"], [f"_{name}" for name in PROBLEMS],
    ["_api"], ["io"], ["plot"], ["estimators"], ["cli"], ["__init__", "__main__"],
]  # fmt: skip
CPP_LAYERS = [
    ["corewolfe"], ["kernels"], ["matrix"], ["engine", "partition"], ["lp", "flow", "cholesky"],
    ["piecewise"], list(PROBLEMS), ["io"],
]  # fmt: skip


def python_imports():
    """Each module's imports from the package, and whether they are inside a function."""
    package = ROOT / "src" / "corewolfe"
    files = {
        ".".join(file.relative_to(package).with_suffix("").parts).removesuffix(".__init__"): file
        for file in package.rglob("*.py")
    }
    for module, file in files.items():
        tree = ast.parse(file.read_text())
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        deferred = {inner for function in functions for inner in ast.walk(function)}
        for node in ast.walk(tree):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            assert not getattr(node, "level", 0), f"{module} has a relative import"
            for alias in node.names:
                top, *path = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if top == "corewolfe":
                    is_module = ".".join(path) in [*files, "_core"]
                    yield module, ".".join(path if is_module else path[:-1]), node in deferred


def cpp_includes():
    for folder in (ROOT / "cpp" / "src", ROOT / "cpp" / "include"):
        for file in folder.rglob("*.?pp"):
            for header in re.findall(r'#include "(.*)"', file.read_text()):
                yield file.relative_to(folder).as_posix(), header


def wrong_way(uses, layers):
    height = {part: k for k, layer in enumerate(layers) for part in layer}
    for user, used in uses:
        above, below = (re.split(r"[./]", name)[0] or "__init__" for name in (user, used))
        if above != below and height[above] <= height[below]:
            yield user, used


@pytest.mark.parametrize(
    ("uses", "layers"),
    [([use[:2] for use in python_imports()], PYTHON_LAYERS), (list(cpp_includes()), CPP_LAYERS)],
    ids=["imports", "includes"],
)
def test_uses_point_one_way_and_make_no_circle(uses, layers):
    assert len(uses) > 100
    assert list(wrong_way(uses, layers)) == []
    assert len(list(wrong_way([(used, user) for user, used in uses], layers))) > 50
    order = TopologicalSorter()
    for user, used in uses:
        order.add(user, used)
    order.prepare()


@pytest.mark.slow
def test_only_a_module_that_needs_an_extra_is_imported_late():
    assert {used for _, used, deferred in python_imports() if deferred} <= {"plot", "estimators"}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_has_its_folders(name):
    for part in ("problem", "result", "verify"):
        assert (ROOT / "src" / "corewolfe" / f"_{name}" / f"{part}.py").exists()
    assert (ROOT / "cpp" / "python" / f"{name}.cpp").exists()
    assert list((ROOT / "tests" / name).glob("test_*.py"))
