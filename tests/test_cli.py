import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

TRAIN = "1 1:2 3:0.3\n1 1:1 3:-0.2\n-1 1:-1 3:0.1\n-1 1:-3\n"


@pytest.mark.slow
def test_the_demo_finds_the_planted_features():
    command = [sys.executable, "-m", "corewolfe", "demo", "--json"]
    answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert answer["status"] == "converged"
    assert set(answer["planted"]) <= set(map(int, answer["features"]))
    assert answer["test_accuracy"] > 0.95


@pytest.mark.slow
def test_the_demo_explains_itself(run):
    status, out, err = run("demo")
    assert (status, err) == (0, "")
    assert all(word in out for word in ("features found", "coreset", "gap", "held-out accuracy"))


@pytest.mark.parametrize("test", ["1 1:5\n1 1:-5\n", "1 1:5 9:1\n1 1:-5\n"])
def test_svm_reports_features_by_their_index_in_the_file(run, test):
    status, out, err = run("svm a.svm --C 10 --test b.svm --json", a_svm=TRAIN, b_svm=test)
    answer = json.loads(out)
    assert (status, "warning" in err) == (0, False)
    assert answer["features"] == pytest.approx({"1": 1})
    assert (answer["coreset"], answer["test_accuracy"]) == ([1, 2], 0.5)


def test_a_limit_exits_with_one(run):
    status, out, err = run("svm a.svm --time-limit 0", a_svm=TRAIN)
    assert status == 1
    assert "time_limit" in out
    assert "warning" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("svm missing.svm", "missing.svm: No such file"),
        ("svm bad.svm", "bad.svm: line 5: the value 'x'"),
        ("svm a.svm --R 3", "a.svm: R must be between 1 and 2"),
        ("svm a.svm --R 1 --C 1", "not allowed with"),
        ("svm a.svm --method FrankWolfe", "give R"),
        ("svm a.svm --tol -1", "tol must"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_line_and_exits_with_two(run, command, message):
    status, out, err = run(command, a_svm=TRAIN, bad_svm=TRAIN + "1 1:x")
    assert (status, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1


FOODS = "food,unit,Iron,zinc,cost\n=bean,kg,2,0,1\nkale,kg,0,2,1\nmix,kg,1,1,3\n"
NEEDS = "nutrient,minimum\niron,4\nZINC,2\n"


def test_a_saved_model_predicts_with_columns_matched_by_name(run):
    train = "name,height,noise,kind\na,2,0.3,tall\nb,1,-0.2,tall\nc,-1,0.1,short\nd,-3,0,short\n"
    assert run("svm a.csv --C 10 --output m --coreset c.csv", a_csv=train)[0] == 0
    assert Path("c.csv").read_text().split() == ["index,name", "1,b", "2,c"]
    assert run("predict m b.csv", b_csv="NOISE,Height\n9,-4\n-9,4\n")[:2] == (0, "short\ntall\n")
    assert run("predict m b.csv", b_csv="noise\n9\n")[2].count("no column 'height'") == 1


def test_a_narrower_test_file_is_padded(run):
    run("svm a.svm --C 10 --output m", a_svm=TRAIN)
    assert json.loads(run("predict m b.svm --json", b_svm="1 1:5\n1 1:-5\n")[1]) == {
        "predictions": [1, -1],
        "accuracy": 0.5,
    }


def test_balance_says_how_many_binding_attributes_it_leaves_out(run):
    np.save("a.npy", np.eye(23))
    assert ", and 3 more" in run("balance a.npy b.csv", b_csv="1\n" * 23)[1]


def test_balance_names_the_products_and_keeps_them_text(run):
    status, out, _ = run(
        "balance a.csv b.csv --price COST --json --output p.csv", a_csv=FOODS, b_csv=NEEDS
    )
    answer = json.loads(out)
    assert (status, answer["plan"], answer["cost"]) == (
        0,
        pytest.approx({"=bean": 2, "kale": 1}),
        pytest.approx(3),
    )
    assert Path("p.csv").read_text().splitlines()[1].startswith("'=bean,")
    out = run("balance a.csv b.csv", a_csv=FOODS.replace("kale", "\x1b[2Jkale"))[1]
    assert r"\x1b[2Jkale" in out


@pytest.mark.parametrize(
    ("edges", "seeds", "labels"),
    [
        ("weight,u,v\n3,a,b\n1,b,c\n", "label,node\nx,a\ny,c\n", {"a": "x", "b": "x", "c": "y"}),
        ("0 3 0\n3 0 1\n0 1 0\n", "0 7\n2 9\n", {"0": 7, "1": 7, "2": 9}),
        ("0,1,0,0\n1,0,2,0\n0,2,0,2\n0,0,2,0\n", "0 7\n3 9\n", {"0": 7, "1": 9, "2": 9, "3": 9}),
        ("0 1 1\n1 2 3\n2 3 3\n", "0 7\n3 9\n", {"0": 7, "1": 9, "2": 9, "3": 9}),
        ("0 1 3\n1 4000000000 1\n", "0 7\n4000000000 9\n", {"0": 7, "1": 7, "4000000000": 9}),
        (
            "From,To\nAnn Lee,Bo\nBo,Ann Lee\nBo,Cy\n",
            "Ann Lee;red\nCy;blue\n",
            {"Ann Lee": "red", "Bo": "red", "Cy": "blue"},
        ),
    ],
)
def test_cut_takes_numbered_or_named_nodes(run, edges, seeds, labels):
    assert json.loads(run("cut e s --json", e=edges, s=seeds)[1])["labels"] == labels


def test_pca_and_median_report_by_name_and_plot(run):
    out = run(
        "pca a.csv --covariance --rho 0.3 --json --plot a.png",
        a_csv=",a,b,c\na,2,1,.1\nb,1,2,.1\nc,.1,.1,1\n",
    )[1]
    assert json.loads(out)["component"] == pytest.approx({"a": 0.5**0.5, "b": 0.5**0.5})
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    out = run(
        "median a.csv --weights people --json", a_csv="town,x,y,People\nA,0,0,1\nB,4,1,9\nC,0,3,1\n"
    )[1]
    assert (json.loads(out)["median"], json.loads(out)["coreset_names"]) == ([4, 1], ["B"])


@pytest.mark.parametrize(
    ("command", "files", "message"),
    [
        (
            "cut e s",
            {"e": "1 2\n", "s": "1 5\n2 6\n1 7\n"},
            "s: line 3, column 2: node 1 has two labels",
        ),
        (
            "cut e s",
            {"e": "1 2 1\n2 3 -1\n", "s": "1 5\n"},
            "e: line 2, column 3: the weight is negative",
        ),
        ("cut e s", {"e": "a b 1O\nc d 1\nd e 2\n", "s": "c x\n"}, "e: line 1, column 3: '1O'"),
        ("cut e s", {"e": "a b ten\nb c 1\nc d 2\n", "s": "c x\n"}, "e: line 1, column 3: 'ten'"),
        ("median a", {"a": "1O\n2\n3\n"}, "a: line 1, column 1: '1O'"),
        (
            "balance a b --price cost",
            {"a": FOODS.replace(",3", ",0"), "b": NEEDS},
            "a: line 4, column 5 (cost): 0 must be positive",
        ),
        ("balance a b", {"a": FOODS, "b": NEEDS + "salt,1\n"}, "there is no column 'salt'"),
        ("median a --output a", {"a": "1\n"}, "also an input"),
        ("median a --output no/b", {"a": "1\n"}, "cannot be written"),
        ("predict a a", {"a": "1\n"}, "a: it is not a saved result"),
    ],
)
def test_faults_across_files_are_named(run, command, files, message):
    status, out, err = run(command, **files)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("command", ["demo", "svm", "predict", "median", "balance", "cut", "pca"])
def test_help_shows_an_example(run, command):
    assert f"example:\n  corewolfe {command}" in run(f"{command} --help")[1]


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "%|" in run("svm a.svm", a_svm=TRAIN)[2]


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_is_quiet(run, monkeypatch):
    monkeypatch.setattr(
        "corewolfe.cli._solving.solve", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    assert run("svm a.svm", a_svm=TRAIN) == (130, "", "")
