import json
import subprocess
import sys

import pytest

from corewolfe.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds the files given as keywords."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text, encoding="utf-8")
        try:
            status = main(command.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


TRAIN = "1 1:2 3:0.3\n1 1:1 3:-0.2\n-1 1:-1 3:0.1\n-1 1:-3\n"


def test_the_demo_finds_the_planted_features():
    command = [sys.executable, "-m", "corewolfe", "demo", "--json"]
    answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert answer["status"] == "converged"
    assert set(answer["planted"]) <= set(map(int, answer["features"]))
    assert answer["test_accuracy"] > 0.95


def test_the_demo_explains_itself(run):
    status, out, err = run("demo")
    assert (status, err) == (0, "")
    assert all(word in out for word in ("features found", "coreset", "gap", "held-out accuracy"))


@pytest.mark.parametrize("test", ["1 1:5\n1 1:-5\n", "1 1:5 9:1\n1 1:-5\n"])
def test_svm_reports_features_by_their_index_in_the_file(run, test):
    status, out, err = run("svm a.svm --C 10 --test b.svm --json", a_svm=TRAIN, b_svm=test)
    answer = json.loads(out)
    assert (status, err) == (0, "")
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
