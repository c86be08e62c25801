"""Commands that a release answered rightly, which its pinned flags alone would not protect."""

import json
from pathlib import Path

import numpy as np
import pytest

import corewolfe as cw
from tests.io.test_misreading import PLANTS, answer, csv

KINDS = PLANTS["kind"].tolist()
SVMLIGHT = "1 1:1 3:2\n1 3:1\n-1 3:-1\n-1 1:1 3:-2\n"


@pytest.mark.parametrize("ending", ["json", "tsv", "tab", "gz", "npy", "h5", "xlsx", "png", "txt"])
@pytest.mark.parametrize(
    ("train", "new", "expected"),
    [
        (csv(PLANTS), csv(PLANTS.iloc[:, 1::-1]), KINDS),
        (csv(PLANTS.iloc[:, ::-1], header=False), csv(PLANTS.iloc[:, ::-1], header=False), KINDS),
        (csv(PLANTS.rename(columns={"height": "-h"})), "-h,shade\n-4,0\n", ["moss"]),
        (SVMLIGHT, "0 3:5\n0 3:-5 9:1\n", ["1", "-1"]),
    ],
    ids=["named", "unnamed", "formula", "svmlight"],
)
def test_a_model_of_any_name_predicts(run, ending, train, new, expected):
    assert run(f"svm a --C 9 --output m.{ending}", a=train)[0] == 0
    assert run(f"predict m.{ending} b", b=new)[1].split() == expected


@pytest.mark.parametrize("ending", ["json", "csv"])
@pytest.mark.parametrize(
    "command", ["svm --C 9 --label", "svm --C 1e-3 --label", "quantile --target"]
)
def test_every_form_of_a_model_predicts_alike(run, ending, command):
    table = csv(PLANTS.assign(kind=[1, 1, 2, 2, 2, 5, 5, 5]))
    for name in "m.npz", f"m.{ending}":
        run(f"{command} kind a --output {name}", a=table)
    found, expected = (answer(run, f"predict m.{e} a --scores")[0] for e in (ending, "npz"))
    assert found["predictions"] == pytest.approx(expected["predictions"])


def test_a_table_that_was_cut_short_is_no_model(run):
    run("svm a --C 9 --output m.tsv", a=csv(PLANTS))
    short = "".join(Path("m.tsv").read_text().splitlines(keepends=True)[:-1])
    assert "truncated" in run("predict m.tsv a", m_tsv=short)[2]


def test_an_answer_in_json_also_loads(run):
    printed = answer(run, "median a --output m.json", a="1\n2\n9\n")[0]
    assert json.loads(Path("m.json").read_text()).items() > printed.items()
    assert cw.load("m.json").median.tolist() == [2]


def test_tables_are_written_under_any_name(run):
    assert run("svm a --output m --coreset c.json", a=csv(PLANTS))[0] == 0
    assert run("predict m a --output p.npy")[0] == 0
    assert [Path(name).read_text()[:5] for name in ("c.json", "p.npy")] == ["index", "examp"]


@pytest.mark.parametrize(
    ("names", "heading", "place", "doubtful"),
    [
        ("0h 6h 12h", "sample", 0, False),
        ("1A 1B 2A", "well", 2, True),
        ("0.5h 1.5h 2.5h", "time", 0, True),
        ("10% 20% 30%", "name", 2, False),
    ],
)
def test_rows_may_be_named_like_amounts(run, names, heading, place, doubtful):
    table = PLANTS.iloc[:3, :2]
    table.insert(place, heading, names.split())
    found, warnings = answer(run, "median a", a=csv(table))
    assert (len(found["median"]), bool(warnings)) == (2, doubtful)
    assert set(found["coreset_names"]) <= set(names.split())


def test_a_model_from_python_takes_a_file_with_other_names(run):
    cw.solve(cw.L1SVM(PLANTS.iloc[:, :2], KINDS, C=9)).save("m")
    found, [warning] = answer(run, "predict m b", b="tall,dark\n3,0\n-3,0\n")
    assert (found["predictions"], "by position" in warning) == (["fern", "moss"], True)


def test_a_model_of_sparse_data_takes_a_narrower_matrix(run):
    run("svm a --C 9 --output m", a=SVMLIGHT.replace("1:1 3:2", "1:1 3:2 7:0.1"))
    np.save("b.npy", [[0, 0, 4], [0, 0, -4]])
    found, [warning] = answer(run, "predict m b.npy")
    assert (found["predictions"], "the last 4 are taken to be zero" in warning) == ([1, -1], True)


def test_an_attribute_may_be_named_like_an_upper_limit(run):
    files = {"a": "vo2 max,grip\n2,0\n0,1\n", "b": "vo2 max,grip\n4,1\n"}
    assert answer(run, "balance a b", **files)[0]["cost"] == pytest.approx(3)
