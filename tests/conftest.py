import signal
from collections import Counter

import pytest

from benchmarks import datasets
from corewolfe import _core
from corewolfe.cli import main


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    met = Counter()
    for item in items:
        # Seven shares no factor with most lists of parameters, so the cases kept vary in each.
        is_thinned = item.get_closest_marker("sweep") and met[item.function] % 7 != 0
        met[item.function] += 1
        if is_thinned or "public_data" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture
def ctrl_c():
    """Make SIGINT raise KeyboardInterrupt. A background job starts with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def public_data():
    if not datasets.complete():
        pytest.skip("COREWOLFE_DATA does not name the folder of public data")
    return datasets.root()


@pytest.fixture(params=_core.available_kernels())
def kernels(request, monkeypatch):
    """Run the test on each instruction set that this machine has."""
    monkeypatch.setenv("COREWOLFE_KERNELS", request.param)
    assert _core.selected_kernels() == request.param


@pytest.fixture
def few_rows(monkeypatch):
    """A pass brings back so few rows that small data is treated as large data is."""
    monkeypatch.setattr("corewolfe._dask.passes.SAMPLE_ROWS", 300)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds the files given as keywords."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_bytes(
                text.encode() if isinstance(text, str) else text
            )
        try:
            status = main(command.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
