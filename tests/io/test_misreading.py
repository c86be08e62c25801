"""A file that could be misread gets the right answer, a warning or a refusal."""

import gzip
import io
import json
import subprocess
import sys
import unicodedata
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import corewolfe as cw

PLANTS = pd.DataFrame(
    {
        "height": [2.5, 1.5, 3.5, 4.5, -1.5, -2.5, -3.5, -4.5],
        "shade": [0.5, 0.1, 0.3, 0.2, 0.4, 0.6, 0.7, 0.8],
        "kind": ["fern"] * 4 + ["moss"] * 4,
    }
)
#: The classifier of the plants: moss is the positive class.
WEIGHTS = pytest.approx({"height": -2 / 3})
ENDS = "1 a\n4 b\n"


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def binary(write, **options):
    write(stream := io.BytesIO(), **options)
    return stream.getvalue()


def answer(run, command, **files):
    status, out, err = run(f"{command} --json", **files)
    assert status == 0, err
    return json.loads(out), [line for line in err.splitlines() if "warning:" in line]


R_TABLE = '"height" "shade" "kind"\n' + "".join(
    f'"{k + 1}" {h} {s} "{c}"\n' for k, (h, s, c) in enumerate(PLANTS.to_numpy())
)
GAPS = pd.concat([PLANTS, pd.DataFrame({"height": [9, None], "kind": [None, "moss"], "shade": 0})])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (csv(PLANTS), ""),
        (R_TABLE, ""),
        (csv(pd.concat([PLANTS[:4], PLANTS[4:].reset_index(drop=True)]), index=True), ""),
        (csv(PLANTS.assign(when=[f"2024-01-0{k + 1} 12:30" for k in range(8)]), sep="\t"), ""),
        (csv(PLANTS.assign(note="seen")), "--ignore NOTE"),
        (
            csv(PLANTS.assign(note="seen", leak=[0] * 4 + [9] * 4)),
            "--columns height,2 --label kind",
        ),
        (csv(PLANTS.T, index=True, header=False), "--transpose --header no"),
        (csv(PLANTS.set_axis(list("abcdefgh")).T, index=True), "--transpose"),
        (csv(GAPS, na_rep="NA"), "--drop-missing"),
        (csv(PLANTS.assign(pot=list("abcdefgh")), index=True), ""),
        (
            binary(PLANTS.set_axis(pd.Index([1, 2, 3, 4, 50, 60, 70, 80], name="pot")).to_parquet),
            "",
        ),
        (binary(PLANTS.to_parquet), ""),
        (binary(GAPS.reset_index(drop=True).to_parquet), "--drop-missing"),
        (binary(PLANTS.set_axis(list("abcdefgh")).to_parquet), ""),
        (binary(PLANTS.to_excel, startrow=2, startcol=1), ""),
    ],
    ids=lambda value: ascii(value[:20] if isinstance(value, str) else value[:4]),
)
def test_every_spelling_of_a_training_table_gives_the_same_model(run, content, options):
    found, warnings = answer(run, f"svm a --C 9 {options}", a=content)
    assert (found["features"], found["classes"], warnings) == (WEIGHTS, ["fern", "moss"], [])


def test_a_command_says_how_it_read_its_input(run):
    table = csv(PLANTS.assign(pot=list("abcdefgh"), note="seen"))
    assert run("svm a --ignore note", a=table)[2] == (
        "corewolfe: a: 8 rows; labels: kind; classes: fern (4), moss (4); row names: pot; "
        "features: height, shade; left out: note\n"
    )


def test_true_and_false_are_one_and_zero(run):
    table = csv(PLANTS.assign(height=PLANTS["height"] > 0)).replace("False", "FALSE")
    assert answer(run, "svm a --C 9 --label kind", a=table)[0]["features"] == pytest.approx(
        {"height": -2}
    )


FOODS = "food,Price ($),iron,zinc\nbean,2,2,0\nkale,3,0,2\n"
MARKET = "%%MatrixMarket matrix "
PATH = MARKET + "coordinate real symmetric\n5 5 4\n2 1 5\n3 2 1\n4 3 5\n5 4 3\n"


@pytest.mark.parametrize(
    ("command", "files", "words"),
    [
        (
            "svm a",
            {"a": "x,won,z,male\n1.5,0,2.5,1\n2.5,1,3,1\n4,1,5,0\n"},
            "male is taken|won|--label",
        ),
        ("svm a", {"a": csv(PLANTS.assign(PlotID=range(70, 78)).iloc[:, ::-1])}, "PlotID|--ignore"),
        ("median a", {"a": csv(PLANTS.iloc[:, :2], index=True, header=False)}, "identifier"),
        ("median a", {"a": "land,1999,2000\nA,1.5,2\nB,3,4\n"}, "years|--header no"),
        ("median a", {"a": "400,410,430\n0.1,0.2,0.3\n0.3,0.1,0.2\n"}, "--header yes"),
        ("median a", {"a": "x;y\n1.200;5\n3.400;6\n"}, "'1.200' is read as a fraction"),
        ("svm a --C 99", {"a": csv(PLANTS).replace("moss", "mos", 1)}, "only one example|'mos'"),
        ("cut a b", {"a": "from,to,year\n1,2,1999\n2,4,2001\n", "b": ENDS}, "year|--weight"),
        ("cut a b", {"a": "1 2 1700000000\n2 4 1700000009\n", "b": ENDS}, "a time|--weight"),
        ("cut a b", {"a": "1 2 1 7\n2 3 1 8\n3 4 2 9\n4 5 1 9\n", "b": ENDS}, "4 is left out"),
        ("cut a b", {"a": "1 2\n2 4\n", "b": "1 Red\n4 red\n"}, "'Red' and 'red'"),
        ("cut a b", {"a": "1 2\n02 4\n", "b": ENDS}, "'02'|the same name"),
        ("cut a b", {"a": PATH, "b": ENDS}, "count from 0|--first-node 1"),
        ("cut a b --header yes", {"a": "0 1\n1 4\n", "b": ENDS}, "b: --header yes applies"),
        ("cut a b", {"a": "a b\nB c\n", "b": "a x\nc y\n"}, "'B' and 'b'"),
        ("cut a b", {"a": "1 2\n2 4\n", "b": "node,team,note\n1,x,z\n4,y,z\n"}, "team is taken"),
        ("median a", {"a": csv(PLANTS.iloc[::-1, :2].rename_axis("pot"), index=True)}, "pot looks"),
        ("cut a b", {"a": "0 1\n1 2\n2 4\n", "b": "0,1\n1,1\n4,2\n"}, "b: its first line"),
        ("cut a b", {"a": "0,1\n1,4\n", "b": ENDS}, "a: its first line"),
        (
            "cut a b",
            {"a": "".join(f"{k},{k % 3 + 1},4\n" for k in range(9)), "b": ENDS},
            "--ignore 1",
        ),
        ("median a --output m.pkl", {"a": "1\n2\n"}, "NumPy archive"),
        ("median a --coreset c.npz", {"a": "1\n2\n"}, "it is CSV"),
        ("cut a b", {"a": "1 2\n2 1O\n2 4\n", "b": ENDS}, "'1O'|mistyped"),
    ],
)
def test_a_contestable_guess_names_its_option(run, command, files, words):
    [warning] = answer(run, command, **files)[1]
    assert all(word in warning for word in words.split("|"))


def npy_with_header(text):
    return b"\x93NUMPY\x01\x00" + len(text).to_bytes(2, "little") + text.encode() + bytes(64)


@pytest.mark.parametrize(
    ("command", "files", "words"),
    [
        *(
            (
                "svm a",
                {"a": csv(PLANTS.assign(shade=[form.format(k + 1) for k in range(8)]))},
                "(shade)|--ignore",
            )
            for form in ("{}.5 kg", "{}%", "${},000", "{},234.50", "<0.{}")
        ),
        ("svm a", {"a": csv(PLANTS).replace("moss", "MOSS", 1)}, "MOSS (1), fern (4), moss (3)"),
        ("svm a", {"a": csv(PLANTS).replace("moss", "NA", 1)}, "line 6|--drop-missing"),
        ("svm a --label height", {"a": csv(PLANTS.iloc[:, :2])}, "not classes"),
        ("svm a", {"a": "sex,x,sick\nM,1,0\nF,2,0\nM,3,1\nF,4,1\n"}, "--label"),
        ("svm a --ignore colour", {"a": csv(PLANTS)}, "no column 'colour'"),
        ("svm a", {"a": csv(PLANTS.assign(note="seen"))}, "--ignore 'note'"),
        (
            "balance a b",
            {"a": FOODS.replace(",2,2", ",2 kr,2").replace(",3,", ",3 kr,"), "b": "iron,4\n"},
            "'2 kr'",
        ),
        ("svm a --cv 1", {"a": csv(PLANTS)}, "--cv must be"),
        ("median a --delimiter ab", {"a": "1\n"}, "one mark"),
        ("cut a b", {"a": "1 2\n2 NA\n2 4\n", "b": ENDS}, "line 2, column 2"),
        ("cut a b", {"a": "1 2\n2 3.5\n2 4\n", "b": ENDS}, "'3.5' is not a whole number"),
        ("svm a --output /proc/m", {"a": csv(PLANTS)}, "cannot be written"),
        ("cut - -", {}, "only one input"),
        ("median a --weights n", {"a": "x;n\n0,5;1.200\n1,5;300\n"}, "line 2, column 2|thousands"),
        ("median a --drop-missing", {"a": "x,y\n1,\n,2\n3,x\n4,4\n5,5\n"}, "line 4, column 2"),
        ("median a --transpose", {"a": "1,2,3\n4,5,6\n7,8,x\n"}, "line 3, column 3"),
        ("balance a b", {"a": FOODS, "b": "nutrient,Max\niron,4\n"}, "upper limits"),
        ("balance a b", {"a": FOODS, "b": "nutrient,min,max\niron,4,3\n"}, "line 2|upper limit"),
        ("median a", {"a": MARKET + "array real general\n0 2\n"}, "no data"),
        ("median a", {"a": MARKET + "array real symmetric\n2 3\n1\n2\n3\n"}, "2 x 3"),
        ("median a", {"a": MARKET + "array real symmetric\n2 2\n1\n2\n"}, "missing"),
        ("median a", {"a": MARKET + "array real general\n1 1\n1\n2\n"}, "2 entries"),
        ("median a", {"a": MARKET + "coordinate real general\n2 2 1\n1.5 1 1\n"}, "index 1.5"),
        ("median a", {"a": MARKET + "coordinate real general\n2 2 1\n1 1\n"}, "line 3"),
        ("median a", {"a": MARKET + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n"}, "both"),
        ("median a", {"a": MARKET + "coordinate complex general\n1 1 1\n1 1 1 1\n"}, "first line"),
        ("median a", {"a": npy_with_header("{'descr': '<f8', 'shape': (2,")}, "damaged"),
        (
            "median a",
            {"a": npy_with_header("{'descr': '<f8', 'fortran_order': False, 'shape': (-2,)}")},
            "damaged",
        ),
        ("median a", {"a": b"PAR1" + bytes(40)}, "Parquet"),
        ("median a --sheet b", {"a": binary(PLANTS.to_excel)}, "no sheet is 'b'"),
        ("median a", {"a": "1," * 2**20 + "1\n"}, "wider than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_reading_is_refused_in_one_line(run, command, files, words):
    status, out, err = run(command, **files)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert all(word in err for word in words.split("|")), err


@pytest.mark.slow
def test_an_endless_line_is_refused(run):
    assert "longer than the limit" in run("median a", a="7" * 40_000_000)[2]
    assert "line 3: the row is longer" in run("median a", a="1\n2\n" + "7" * 40_000_000)[2]


@pytest.mark.parametrize(
    "content", ["1 1:1\n1 30000000:1\n", MARKET + "coordinate real general\n90000000 2 1\n1 1 1\n"]
)
def test_what_cannot_fit_is_refused_with_its_size(run, monkeypatch, content):
    monkeypatch.setattr("corewolfe._data.memory.usable_memory", lambda: 1e9)
    status, _, err = run("median a", a=content)
    assert (status, err.count("a: "), err.count("GB")) == (2, 1, 2)


def test_memory_follows_the_features_that_are_present(run, monkeypatch):
    monkeypatch.setattr("corewolfe._data.memory.usable_memory", lambda: 1e9)
    files = {"a": "1 30000000:2\n-1 5:0.5\n", "b": "1 7:9 30000000:3\n-1 6:1\n"}
    found = answer(run, "svm a --C 9 --test b --output m", **files)[0]
    assert (found["features"], found["test_accuracy"]) == (pytest.approx({"30000000": 1}), 1)
    assert Path("m").stat().st_size < 20_000
    assert np.flatnonzero(cw.load("m").coef).tolist() == [29_999_999]
    assert run("predict m b")[1] == "1\n-1\n"


GRAPH = nx.Graph(
    [
        (1, 2, {"weight": 4, "tag": "a b"}),
        (2, 3, {"weight": np.float64(2.5)}),
        (3, 4, {"weight": 3}),
        (4, 1),
    ]
)
EDGES = nx.to_pandas_edgelist(GRAPH).fillna({"weight": 1, "tag": "c"})[
    ["source", "target", "weight", "tag"]
]


@pytest.mark.parametrize(
    ("edges", "options", "cut"),
    [
        ("\n".join(nx.generate_edgelist(GRAPH)), "", 3.5),
        (csv(EDGES.iloc[:, ::-1], index=True), "", 3.5),
        (csv(EDGES.iloc[:, :2], index=True), "", 2),
        (csv(EDGES), "--weight none", 2),
        (csv(EDGES.rename(columns={"weight": "km"})), "--weight KM", 3.5),
        (csv(EDGES.set_axis(list("pqrs"), axis=1).iloc[:, ::-1]), "--columns p,q,r", 3.5),
        (csv(nx.to_pandas_adjacency(GRAPH, [3, 1, 4, 2]), index=True), "", 3.5),
        ("1.0e0 2.0 4\n2 3 2.5\n3 4 3\n4 1 1\n", "", 3.5),
        (PATH, "--first-node 1", 1),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_every_spelling_of_a_graph_gives_the_same_cut(run, edges, options, cut):
    found, warnings = answer(run, f"cut a b {options}", a=edges, b=ENDS)
    assert (found["cut"], warnings) == (cut, [])


def test_names_come_back_as_typed(run):
    long, forms = "1" * 19, [unicodedata.normalize(form, "caf\xe9") for form in ("NFC", "NFD")]
    edges = f"007 {long} 5\n{long} {long[:-1]}2 1\n{long[:-1]}2 8 5\n8 9 5\n"
    found, warnings = answer(run, "cut a b", a=edges, b="007 x\n8 {}\n9 {}\n".format(*forms))
    assert (found["labels"]["007"], found["labels"][long], found["cut"], warnings) == (
        "x",
        "x",
        1,
        [],
    )


def test_prices_are_found_by_their_heading(run):
    files = {"a": FOODS, "b": "nutrient,unit,minimum\niron,mg,4\nzinc,mg,2\n"}
    assert answer(run, "balance a b", **files)[0]["cost"] == pytest.approx(7)
    assert answer(run, "balance a b --price none")[0]["cost"] == pytest.approx(3)


def test_a_model_is_written_as_a_table_that_predicts(run):
    run("svm a --C 9 --output m.tsv", a=csv(PLANTS.assign(height=PLANTS["height"] + 3)))
    table = pd.read_csv("m.tsv", sep="\t", index_col="feature")
    assert table["weight"].to_dict() == pytest.approx({"height": -2 / 3, "(intercept)": 2})
    assert (set(table["class"]), set(table["against"])) == ({"moss"}, {"fern"})


def test_an_unnamed_table_must_have_the_models_columns(run):
    run("svm a --C 9 --label kind --output m", a=csv(PLANTS[["height", "kind", "shade"]]))
    assert "it has 1 features, but the model has 2" in run("predict m b", b="1.5\n2.5\n")[2]
    found = answer(run, "predict m b", b="3,fern,0.5\n-3,moss,0.5\n-2,moss,0.5\n")[0]
    assert (found["predictions"], found["accuracy"]) == (["fern", "moss", "moss"], 1)


@pytest.mark.parametrize(
    ("train", "new"),
    [
        ("9,2,1\n9,1,1\n0,-1,0\n0,-2,0\n", "0,3\n9,-3\n"),
        ("9,2,1\n9,1,1\n0,-1,0\n0,-2,0\n", "0,3,1\n9,-3,0\n"),
        ("9,2,1\n9,1,1\n0,-1,0\n0,-2,0\n", "3\n-3\n"),
        ("1 1:9 2:2\n1 1:9 2:1\n0 2:-1\n0 2:-2\n", "1 2:3\n0 1:9 2:-3 5:1\n"),
    ],
)
def test_a_model_remembers_the_unnamed_columns_that_it_ignored(run, train, new):
    run("svm a --C 9 --ignore 1 --output m", a=train)
    assert run("predict m b", b=new)[1] == "1\n0\n"


def test_an_index_that_would_shift_the_features_gets_a_warning(run):
    run("quantile a --target height --output m", a=csv(PLANTS.iloc[:, [1, 0]]))
    [warning] = answer(run, "predict m b", b="7,0.5\n3,0.1\n")[1]
    assert "--ignore 1" in warning
    assert answer(run, "predict m b --ignore 1")[0] == answer(run, "predict m c", c="0.5\n0.1\n")[0]


def test_a_test_file_may_drop_its_missing_labels(run):
    files = {"a": csv(PLANTS), "b": csv(GAPS[:9])}
    assert "line 10, column 3" in run("svm a --test b", **files)[2]
    assert "100.00% of 8 examples" in run("svm a --test b --drop-missing")[1]


def test_predictions_keep_their_names_and_carry_scores(run):
    cw.solve(cw.L1SVM(PLANTS.iloc[:, :2], PLANTS["kind"], C=9)).save("m")
    new = "shade,pot,height,kind\n1,p,3,\n1,q,,\n1,r,-1.5,\n"
    assert run("predict m b --scores --drop-missing --output out.csv", b=new)[0] == 0
    table = pd.read_csv("out.csv")
    assert table[["example", "label"]].to_numpy().tolist() == [["p", "fern"], ["r", "moss"]]
    assert table["score"].tolist() == pytest.approx([-2, 1])


def test_a_coreset_counts_the_rows_of_the_file(run):
    assert answer(run, "median a --drop-missing", a="x\nNA\n1\n?\n5\n2\n")[0]["coreset"] == [4]


def test_three_classes_are_fitted_saved_and_cross_validated(run):
    X = np.random.default_rng(0).standard_normal((90, 4))
    y = np.array(list("abc"))[X[:, :3].argmax(axis=1)]
    found = answer(
        run, "svm a --cv 3 --output m", a=csv(pd.DataFrame(X).add_prefix("x").assign(kind=y))
    )[0]
    assert found["cv_accuracy"] == max(found["cv_accuracies"]) > 0.85
    parts = [cw.solve(cw.L1SVM(X, y == label, C=found["C"])) for label in "abc"]
    assert found["objective"] == pytest.approx(sum(part.objective for part in parts))
    expected = np.array(list("abc"))[
        np.argmax([part.decision_function(X) for part in parts], axis=0)
    ]
    assert run("predict m a")[1].split() == cw.load("m").predict(X).tolist() == expected.tolist()


def test_cross_validation_does_not_see_the_rows_that_it_scores(run):
    X = np.random.default_rng(0).standard_normal((60, 300))
    table = csv(pd.DataFrame(X).add_prefix("x").assign(label=np.arange(60) % 2))
    found = answer(run, "svm a --C 9 --cv 5 --test a", a=table)[0]
    assert found["cv_accuracy"] < 0.75 < found["test_accuracy"] == 1


@pytest.mark.slow
def test_standard_input_is_read_and_standard_output_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    command = [sys.executable, "-m", "corewolfe", "median", "-", "--coreset", "/dev/stdout"]
    with log.open("a") as stream:
        subprocess.run(command, input=gzip.compress(b"1\n5\n2\n"), stdout=stream, check=True)
    assert log.read_text().split()[:4] == ["earlier", "index", "2", "MedianResult:"]
