"""What a format says of its own columns and rows is kept, and a guess yields to the evidence."""

import gzip
import io
import os
import sys
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest

from corewolfe._data.memory import group_limit
from tests.io.test_misreading import ENDS, PLANTS, WEIGHTS, answer, binary, csv

POINTS = PLANTS[["height", "shade"]]


def workbook(**sheets):
    with pd.ExcelWriter(stream := io.BytesIO()) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return stream.getvalue()


@pytest.mark.parametrize("form", ["to_parquet", "to_feather"])
@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.RangeIndex(1, 9, name="id"), "1"),
        (pd.RangeIndex(20, 4, -2), "20"),
        (pd.Index([5, 5, 7, 7, 1, 1, 2, 2], name="plot"), "5"),
        (pd.MultiIndex.from_product([[3, 4], [1.5, 2, 8, 9]]), "3, 1.5"),
        (pd.MultiIndex.from_product([["p", "q"], range(4)], names=["bed", "row"]), "p, 0"),
    ],
)
def test_a_stored_index_is_never_data_and_names_the_rows(run, form, index, first):
    content = binary(getattr(PLANTS.set_axis(index), form))
    found, warnings = answer(run, "svm a --C 9 --output m", a=content)
    assert (found["features"], warnings) == (WEIGHTS, [])
    assert answer(run, "predict m a")[0]["examples"][0] == first
    assert list(answer(run, "median a --ignore kind")[0]["coordinates"]) == ["height", "shade"]
    turned = binary(getattr(POINTS.set_axis(index), form))
    assert len(answer(run, "median b --transpose", b=turned)[0]["median"]) == 8


def test_a_range_of_ids_leaves_the_columns_their_numbers(run):
    content = binary(POINTS.set_axis(pd.RangeIndex(1, 9, name="id")).to_parquet)
    assert "target: shade" in run("quantile a --target 2", a=content)[2]


@pytest.mark.parametrize("write", [lambda f: binary(f.to_parquet), lambda f: workbook(a=f)])
@pytest.mark.parametrize("labels", [["1.1", "1.10"], ["007", "7"], ["1", "2"]])
def test_text_labels_stay_text(run, write, labels):
    content = write(PLANTS.assign(kind=np.repeat(labels, 4)))
    found = answer(run, "svm a --C 9 --test a --output m", a=content)[0]
    assert (found["classes"], found["test_accuracy"]) == (labels, 1)


def test_text_labels_are_tested_against_their_numbers(run):
    numbered = PLANTS.assign(kind=np.repeat(["1", "2"], 4))
    found = answer(run, "svm a --C 9 --test b", a=binary(numbered.to_parquet), b=csv(numbered))[0]
    assert found["test_accuracy"] == 1


def test_a_workbook_counts_its_empty_columns(run):
    spaced = pd.DataFrame({"": None, "x": POINTS.height, " ": None, "y": POINTS.shade})
    spaced = spaced.set_axis(["", "x", "", "y"], axis=1)
    for content in csv(spaced), workbook(a=spaced):
        assert "target: y" in run("quantile a --target 4", a=content)[2]
    spaced = spaced.astype(object)
    spaced.iloc[2, 3] = "oops"
    assert "line 4, column 4 (y)" in run("median a", a=workbook(a=spaced))[2]


def test_data_on_a_later_sheet_is_found_or_pointed_to(run):
    notes = pd.DataFrame({"Notes": ["See the next sheet"]})
    found, [warning] = answer(run, "svm a --C 9", a=workbook(Info=notes, Data=PLANTS))
    assert (found["features"], "Data is read; --sheet" in warning) == (WEIGHTS, True)
    content = workbook(Info=notes.assign(year=2024), Data=PLANTS)
    status, _, err = run("quantile a --target shade", a=content)
    assert (status, len(err.splitlines()), "Info, Data" in err, "--sheet" in err) == (
        2,
        1,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("member", "module", "advice"),
    [
        ("content.xml", "odf", "pip install pandas odfpy"),
        (None, "xlrd", "pip install pandas xlrd"),
        ("xl/workbook.xml", "openpyxl", "corewolfe[tables]"),
    ],
)
def test_the_package_that_is_advised_is_the_one_that_reads_it(
    run, monkeypatch, member, module, advice
):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml" if module == "openpyxl" else "mimetype", "")
        archive.writestr(member or "none", "<a/>")
    monkeypatch.setitem(sys.modules, module, None)
    content = stream.getvalue() if member else b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
    assert advice in run("median a", a=content)[2]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("tags", ["Action|Comedy", "Li; Wu", "a;b;c|d", "Li\tWu", 'say "a;b"'])
def test_a_cell_may_hold_the_other_delimiters(run, header, tags):
    content = csv(POINTS.assign(tags=tags).iloc[:, [0, 2, 1]], header=header)
    found, warnings = answer(run, "median a --ignore 2", a=content)
    assert (found["median"], warnings) == (answer(run, "median b", b=csv(POINTS))[0]["median"], [])


def test_a_delimiter_that_is_given_is_used(run):
    assert answer(run, "median a", a="1,5\n2,5\n3,5\n")[0]["median"] == [2, 5]
    assert answer(run, "median a --delimiter semicolon")[0]["median"] == [2.5]
    assert answer(run, "cut a b --delimiter :", a="1:2:3\n2:4:5\n", b=ENDS)[0]["cut"] == 3


@pytest.mark.parametrize(
    "content",
    [
        "Exported 10:30\n1\n3\n5\n",
        "Mon 10:30\nx,y\n1,0\n3,0\n5,0\n",
        'n,x\n"call\nat 10:30\nok",1\nc,3\nd,5\n',
        "%MatrixMarket matrix array real general\n3 1\n1\n3\n5\n",
    ],
)
def test_a_format_is_told_by_more_than_one_line(run, content):
    assert answer(run, "median a", a=content)[0]["median"][0] == 3


@pytest.mark.parametrize(
    "edges",
    [
        "id,source,target\n7,1,2\n8,2,4\n",
        "source,target,EdgeID\n1,2,7\n2,4,8\n",
        "edge_id,p,q\n7,1,2\n8,2,4\n",
        "from,to,id,weight\n1,2,7,1\n2,4,8,3\n",
        binary(pd.DataFrame({"p": [1, 2], "q": [2, 4]}, pd.Index([70, 9], name="n")).to_parquet),
        binary(pd.DataFrame({"p": [1, 2], "q": [2, 4], "w": 1}).set_index(["p", "q"]).to_parquet),
    ],
    ids=lambda value: ascii(value[:12]),
)
def test_an_edges_id_is_not_its_weight(run, edges):
    found, warnings = answer(run, "cut a b", a=edges, b=ENDS)
    assert (found["cut"], list(found["labels"]), warnings) == (1, ["1", "2", "4"], [])


@pytest.mark.parametrize("header", ["", "from to weight\n"])
@pytest.mark.parametrize("turn", range(4))
def test_nodes_may_mix_numbers_and_words(run, header, turn):
    lines = np.roll(["14 A7 5", "A7 B2 2", "B2 15 5", "14 16 1", "16 17 1", "17 18 1"], -turn)
    found, warnings = answer(run, "cut a b", a=header + "\n".join(lines), b="A7 x\n15 2\n14 x\n")
    assert (found["cut"], found["labels"]["B2"], len(found["labels"]), warnings) == (2, 2, 7, [])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"1\n" * 2_000_000), "expands past the limit"),
        (b"1 1:1\n" * 500_000, "GB of memory"),
        (b"\x93NUMPY" + bytes(3_000_000), "GB of memory"),
    ],
    ids=["expansion", "svmlight", "npy"],
)
def test_the_limits_hold_on_a_pipe(run, monkeypatch, content, words):
    monkeypatch.setattr("corewolfe._data.source._FREELY_EXPANDED_BYTES", 1000)
    monkeypatch.setattr("corewolfe._data.memory._ALWAYS_FITS", 0)
    monkeypatch.setattr(
        "corewolfe._data.memory.usable_memory", lambda: 2e6 if "GB" in words else 1e9
    )
    reading, writing = os.pipe()

    def feed():
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(content)

    (feeder := threading.Thread(target=feed)).start()
    with os.fdopen(reading, "rb") as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        status, _, err = run("median -")
        pipe.read()
    feeder.join()
    assert (status, words in err) == (2, True)


@pytest.mark.parametrize(
    ("line", "mount", "file"),
    [("0::", ".", "memory.max"), ("4:cpu,memory:", "memory", "memory.limit_in_bytes")],
)
def test_the_memory_limit_of_any_group_above_counts(tmp_path, line, mount, file):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"1:pids:/\n{line}/slurm/job_7/step_0\n")
    (step := tmp_path / "sys/fs/cgroup" / mount / "slurm/job_7/step_0").mkdir(parents=True)
    for folder, limit in zip((step, *step.parents), ("max", "4000", "9000"), strict=False):
        (folder / file).write_text(limit + "\n")
    assert group_limit(tmp_path) == 4000


def test_a_first_line_of_words_is_told_from_a_header(run):
    def nodes(edges, seeds="1 a\n4 b\n"):
        return list(answer(run, "cut a b", a=edges, b=seeds)[0]["labels"].items())

    assert nodes("A7 B2\n1 B3\n1 4\n", "A7 x\n4 y\n")[-3:-1] == [("A7", "x"), ("B2", "x")]
    assert [node for node, _ in nodes("n1,n2\n1,2\n2,4\n4,A7\n")] == ["1", "2", "4", "A7"]
    assert [node for node, _ in nodes("id,n1,n2\n7,1,2\n8,2,4\n")] == ["1", "2", "4"]
    for line in "source,target", "2,#REF!":
        assert "line 4" in run("cut a b", a=f"source,target\n1,2\n2,3\n{line}\n3,4\n")[2]


def test_a_level_of_an_index_yields_to_a_column_of_labels(run):
    index = pd.MultiIndex.from_product([[0, 1], range(4)], names=["y", "x"])
    assert "labels: kind" in run("svm a", a=binary(PLANTS.set_axis(index).to_parquet))[2]
