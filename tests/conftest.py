import pytest

from benchmarks import datasets
from corewolfe import _core


@pytest.fixture
def public_data():
    if datasets.root() is None:
        pytest.skip("COREWOLFE_DATA does not name the folder of public data")
    return datasets.root()


@pytest.fixture(params=_core.available_kernels())
def kernels(request, monkeypatch):
    """Run the test on each instruction set that this machine has."""
    monkeypatch.setenv("COREWOLFE_KERNELS", request.param)
    assert _core.selected_kernels() == request.param
