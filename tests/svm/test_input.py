"""What the SVM accepts, and how it refuses the rest."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets

X, y = datasets.planted(40, 60)
X = (X * (abs(X) > 0.5)).astype(np.float32).astype(np.float64)


def changed(array, place, value):
    array = np.array(array, dtype=float)
    array[place] = value
    return array


def with_wide_indices(matrix):
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def corrupted(layout, attribute, place, value):
    matrix = layout(X)
    getattr(matrix, attribute)[place] = value
    return matrix


LAYOUTS = {
    "fortran": np.asfortranarray,
    "float32": lambda X: X.astype(np.float32),
    "fortran float32": lambda X: np.asfortranarray(X, dtype=np.float32),
    "strided": lambda X: X.repeat(2, axis=1)[:, ::2],
    "big-endian": lambda X: X.astype(">f8"),
    "lists": np.ndarray.tolist,
    "csr": sp.csr_array,
    "csr matrix float32": lambda X: sp.csr_matrix(X, dtype=np.float32),
    "csr int64": lambda X: with_wide_indices(sp.csr_array(X)),
    "csr float32 int64": lambda X: with_wide_indices(sp.csr_array(X, dtype=np.float32)),
    "csc": sp.csc_array,
    "coo": sp.coo_array,
    "lil": sp.lil_array,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_answer(layout, kernels):
    expected = cw.solve(cw.L1SVM(X, y, R=3))
    problem = cw.L1SVM(LAYOUTS[layout](X), y, R=3)
    result = cw.solve(problem)
    cw.verify(problem, result)
    assert result.coef == pytest.approx(expected.coef, abs=1e-9)
    assert result.predict(LAYOUTS[layout](X)).tolist() == expected.predict(X).tolist()


def test_a_read_only_memory_map(tmp_path):
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    assert cw.solve(cw.L1SVM(mapped, y)).objective == cw.solve(cw.L1SVM(X, y)).objective


@pytest.mark.parametrize("layout", ["fortran", "float32", "csr", "csr float32 int64"])
def test_canonical_input_is_not_copied(layout):
    wide, labels = datasets.planted(300, 2000)
    data = LAYOUTS[layout](wide)
    tracemalloc.start()
    cw.solve(cw.L1SVM(data, labels, R=100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wide.size


def test_unsorted_and_repeated_indices_are_mended_on_a_copy():
    clean = sp.csr_array(X)
    order = np.concatenate(
        [
            np.tile(np.arange(a, b)[::-1], 2)
            for a, b in zip(clean.indptr, clean.indptr[1:], strict=False)
        ]
    )
    messy = sp.csr_array((clean.data[order] / 2, clean.indices[order], 2 * clean.indptr), X.shape)
    assert cw.solve(cw.L1SVM(messy, y)).objective == cw.solve(cw.L1SVM(clean, y)).objective
    assert np.array_equal(messy.indices, clean.indices[order])
    assert np.array_equal(messy.data, clean.data[order] / 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": changed(X, (7, 3), np.nan)}, "X contains NaN at row 7, column 3"),
        ({"X": np.asfortranarray(changed(X, (39, 59), -np.inf))}, "X contains infinity at row 39"),
        ({"X": sp.csr_array(changed(X, (5, 1), np.inf))}, "X contains infinity at row 5, column 1"),
        ({"X": changed(X, (2, 2), 1e200)}, "too large .* at row 2"),
        ({"X": np.ma.masked_invalid(changed(X, (4, 0), np.nan))}, "X has a masked value at row 4"),
        ({"X": X[0]}, "X must be two-dimensional"),
        ({"X": [[1, 2], [3]]}, "X is not a rectangular array"),
        ({"X": X[:0], "y": y[:0]}, "X is empty"),
        ({"X": X[:, :0]}, "X is empty"),
        (
            {"X": corrupted(sp.csr_array, "indices", 0, 60)},
            "X is a malformed .* row 0 has column index 60",
        ),
        ({"X": corrupted(sp.csr_array, "indices", -1, -1)}, "X is a malformed .* row 39"),
        ({"X": corrupted(sp.csr_array, "indptr", 3, 10**6)}, "X is a malformed .* row 2"),
        ({"X": corrupted(sp.csc_array, "indices", 0, 10**6)}, "X is a malformed"),
        ({"X": corrupted(sp.csc_array, "indptr", 3, -5)}, "X is a malformed"),
        ({"X": corrupted(sp.coo_array, "row", 0, 10**6)}, "X is a malformed"),
        ({"y": changed(y, 6, np.nan)}, "y contains NaN.* at row 6"),
        ({"y": [*y[:-1], None]}, "y contains .*None at row 39"),
        ({"y": np.ones(40)}, "y has only one class"),
        ({"y": changed(y, 9, 5)}, "y has more than two classes: row 9"),
        ({"y": y[1:]}, "y has 39 entries, but there are 40 rows"),
        ({"R": 0.5}, "R must be between 1 and 20"),
        ({"R": 20.1}, "R must be between 1 and 20"),
        ({"R": np.nan}, "R must be between"),
        ({"R": 1, "C": 1}, "either C or R"),
        ({"C": 0}, "C must be positive"),
        ({"C": np.inf}, "C must be positive and finite"),
        ({"sample_weight": changed(y**2, 8, -1)}, "sample_weight must not be negative, but row 8"),
        ({"sample_weight": changed(y**2, 8, np.nan)}, "sample_weight contains NaN at row 8"),
        ({"sample_weight": y > 0}, "sample_weight is zero for a whole class"),
        ({"sample_weight": []}, "sample_weight has 0 entries"),
    ],
)
def test_bad_values_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.L1SVM(**{"X": X, "y": y} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": X + 1j}, "X must hold real numbers"),
        ({"X": X.astype(str)}, "X must hold real numbers"),
        ({"C": "1"}, "C must be a number"),
        ({"y": np.array([1, "a"] * 20, dtype=object)}, "y mixes labels"),
    ],
)
def test_bad_types_are_named(arguments, message):
    with pytest.raises(TypeError, match=message):
        cw.L1SVM(**{"X": X, "y": y} | arguments)


def test_predict_refuses_bad_rows():
    result = cw.solve(cw.L1SVM(X, y))
    with pytest.raises(ValueError, match="X has 59 features, but the model has 60"):
        result.predict(X[:, 1:])
    with pytest.raises(ValueError, match="NaN or infinity at row 3"):
        result.predict(changed(X, (3, 0), np.nan))


@pytest.mark.parametrize("parameter", [{"C": 1}, {"R": 3}])
@pytest.mark.parametrize(
    ("field", "forge"),
    [
        ("bound", lambda bound: bound * (1 + 1e-8)),
        ("bound", lambda bound: np.nan),
        ("objective", lambda objective: objective * (1 - 1e-8)),
        ("x", lambda x: np.roll(x, 2)),
        ("x", lambda x: x * np.where(y > 0, 0.999, 1)),
        ("dual", lambda w: w * 1.001),
        ("dual", lambda w: np.roll(w, 1)),
        ("coef", lambda coef: -coef),
        ("intercept", lambda intercept: intercept + 0.5),
        ("coreset", lambda coreset: coreset[1:]),
    ],
)
def test_verify_catches_a_forged_result(parameter, field, forge):
    problem = cw.L1SVM(X, y, **parameter)
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: forge(getattr(result, field))}))
