import dataclasses
import json
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pytest

import corewolfe as cw

#: The problems behind the files in saved/, which must open in every later release.
SAVED = {
    "svm": lambda: cw.L1SVM([[2, 0.3], [1, -0.2], [-1, 0.1]], ["yes", "yes", "no"], C=10),
    "median": lambda: cw.GeometricMedian([[0, 0], [4, 0], [1, 3], [2, 2]]),
    "svm-dask": lambda: cw.L1SVM(da.from_array([[2, 0.3], [1, -0.2], [-1, 0.1]], 2), [1, 1, 0]),
    "balance": lambda: cw.BalancedDevelopment([[2, 0, 1], [0, 2, 1]], [4, 2], [1, 1, 3]),
    "composite": lambda: cw.Composite(cw.MaxAffine([[3, 0], [0, 1]]), cw.Simplex(2)),
    "oracle": lambda: cw.Composite(
        cw.Oracle(lambda x: abs(x[0] - 1), lambda x, eps: ([[1], [-1]], [-1, 1])), cw.Box([-3], 0.5)
    ),
    "cut": lambda: cw.MultiwayCut([[0, 3, 0], [3, 0, 1], [0, 1, 0]], [7, -1, 9]),
    "pca": lambda: cw.SparsePCA([[2, 1, 0.1], [1, 2, 0.1], [0.1, 0.1, 1]], 0.3),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_result_comes_back_whole(name, tmp_path):
    result = cw.solve(SAVED[name]())
    result.save(tmp_path / "result")
    loaded = cw.load(tmp_path / "result")
    assert repr(loaded) == repr(result)
    for field in dataclasses.fields(result):
        ours, theirs = (getattr(r, field.name) for r in (loaded, result))
        assert type(ours) is type(theirs)
        ours, theirs = (
            v.toarray() if hasattr(v, "toarray") else vars(v) if field.name == "history" else v
            for v in (ours, theirs)
        )
        np.testing.assert_equal(ours, theirs)
    assert pickle.loads(pickle.dumps(loaded)).objective == result.objective


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", SAVED)
def test_files_of_every_version_open_and_verify(name, version, tmp_path):
    result = cw.load(Path(__file__).parent / "saved" / f"v{version}-{name}.npz")
    result.save(tmp_path / "again")
    for opened in (result, cw.load(tmp_path / "again")):
        assert (opened.tol is None) == (opened.parameters is None) == (version == 1)
    cw.verify(SAVED[name](), result)
    assert cw.solve(SAVED[name](), warm_start=result).converged


def test_a_truncated_or_newer_file_is_refused(tmp_path):
    file = tmp_path / "result.npz"
    cw.solve(SAVED["svm"]()).save(file)
    content, arrays = file.read_bytes(), dict(np.load(file))
    for size in range(0, len(content), 97):
        file.write_bytes(content[:size])
        with pytest.raises(ValueError, match=r"result\.npz: .*truncated"):
            cw.load(file)
    np.savez(
        file, **arrays | {"header": json.dumps(json.loads(str(arrays["header"])) | {"version": 4})}
    )
    with pytest.raises(ValueError, match=r"version, 4, is newer.*upgrade"):
        cw.load(file)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "result").write_text("old")
    monkeypatch.setattr(np, "savez", lambda stream, **_: stream.write(b"half") / 0)
    with pytest.raises(ZeroDivisionError):
        cw.solve(SAVED["svm"]()).save(tmp_path / "result")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_damaged_directory_never_loads_with_fields_missing(tmp_path):
    file = tmp_path / "fit.npz"
    cw.solve(cw.QuantileRegression([[0], [1], [2]], [1, 3, 4])).save(file)
    saved = file.read_bytes()
    entries = [k for k in range(len(saved)) if saved.startswith(b"PK\x01\x02", k)]
    for entry in entries[:-1]:
        # A comment this long swallows the rest of the directory.
        file.write_bytes(saved[: entry + 33] + b"\x40" + saved[entry + 34 :])
        with pytest.raises(ValueError, match="damaged"):
            cw.load(file)
