"""Columns of weights and of categories, and the other options that change what is fitted."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import corewolfe as cw
from tests.io.test_misreading import answer, binary, csv

GENERATOR = np.random.default_rng(0)
SHOPS = pd.DataFrame(
    {
        "town": GENERATOR.choice(["Ayr", "Bath", "Köln"], 200),
        "area": GENERATOR.normal(size=200).round(3),
        "floor": GENERATOR.choice([2, 10, 7], 200),
        "count": GENERATOR.integers(0, 4, 200),
    }
)
SHOPS["label"] = np.where(
    SHOPS["area"] + 2 * (SHOPS["town"] == "Köln") - 2 * (SHOPS["floor"] == 7)
    > GENERATOR.normal(size=200),
    "open",
    "shut",
)
EXPANDED = pd.get_dummies(SHOPS.iloc[:, :3], prefix_sep="=", columns=["town", "floor"])
ROLES = "--categorical town,floor --weights count --loss squared_hinge"


@pytest.fixture(scope="module")
def expected():
    weights = SHOPS["count"]
    return cw.solve(cw.L1SVM(EXPANDED, SHOPS["label"], sample_weight=weights, loss="squared_hinge"))


@pytest.mark.parametrize(
    "content", [csv(SHOPS), csv(SHOPS, sep=";", decimal=","), binary(SHOPS.to_parquet)]
)
def test_the_fit_is_that_of_the_expanded_table(run, expected, content):
    found, warnings = answer(run, f"svm a {ROLES}", a=content)
    assert (found["objective"], warnings) == (pytest.approx(expected.objective), [])
    in_use = expected.coef != 0
    weights = dict(zip(expected.feature_names[in_use], expected.coef[in_use], strict=True))
    assert found["features"] == pytest.approx(weights, abs=1e-3)


@pytest.mark.parametrize("model", ["m", "m.json", "m.csv"])
def test_new_rows_are_expanded_alike(run, expected, model):
    run(f"svm a {ROLES} --output {model}", a=csv(SHOPS))
    rows = (SHOPS["town"] != "Ayr") & (SHOPS["floor"] != 2)
    new = SHOPS[rows][["floor", "area", "town"]].astype({"floor": float})
    found, warnings = answer(run, f"predict {model} b --scores", b=csv(new))
    assert found["scores"] == pytest.approx(expected.decision_function(EXPANDED[rows]), abs=1e-3)
    assert not warnings


def test_an_unseen_category_adds_nothing_and_is_named(run, expected):
    run(f"svm a {ROLES} --output m", a=csv(SHOPS))
    found, [warning] = answer(run, "predict m b --scores", b="town,area,floor\nYork,0,7\nAyr,1,7\n")
    assert all(part in warning for part in ("town", "'York'", "1 row;", "adds nothing"))
    seventh = expected.coef[expected.feature_names == "floor=7"][0]
    assert found["scores"][0] == pytest.approx(expected.intercept + seventh, abs=1e-3)


def test_a_table_with_no_header(run, expected):
    roles = "--categorical 1,3 --weights 4 --loss squared_hinge"
    run(f"svm a {roles} --output m", a=csv(SHOPS, header=False))
    for new in SHOPS, SHOPS.iloc[:, :3]:
        found = answer(run, "predict m b --scores", b=csv(new, header=False))[0]
        assert found["scores"] == pytest.approx(expected.decision_function(EXPANDED), abs=1e-3)


def test_a_test_file_is_expanded_too(run, expected):
    found = answer(run, f"svm a {ROLES} --test a", a=csv(SHOPS))[0]
    assert found["test_accuracy"] == np.mean(expected.predict(EXPANDED) == SHOPS["label"])


def test_only_a_model_with_categories_needs_the_newer_format(run):
    def version(options):
        run(f"svm a {options} --output m", a=csv(SHOPS))
        with zipfile.ZipFile("m") as archive:
            return str(np.load(archive.open("header.npy")))

    assert '"version": 3' in version(ROLES)
    assert '"version": 2' in version("--ignore town")


def test_balanced_gives_the_classes_equal_weight(run):
    totals = SHOPS.groupby("label")["count"].transform("sum")
    weights = SHOPS["count"] * SHOPS["count"].sum() / (2 * totals)
    problem = cw.L1SVM(EXPANDED, SHOPS["label"], sample_weight=weights)
    found = answer(run, "svm a --categorical town,floor --weights count --balanced", a=csv(SHOPS))
    assert found[0]["objective"] == pytest.approx(cw.solve(problem).objective)


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ("--weights count", SHOPS, "town|--categorical"),
        ("--categorical village", SHOPS, "village"),
        ("--categorical town --ignore town", SHOPS, "not among the features"),
        ("--categorical town,label --label label", SHOPS, "not among the features"),
        ("--categorical town --weights label --label label", SHOPS, "both"),
        ("--categorical town --weights area", SHOPS, "area|line"),
        ("--categorical town", SHOPS.replace({"Bath": ""}), "town|--drop-missing"),
        ("--categorical town --weights count", SHOPS.assign(count=0), "weight"),
        ("--categorical town --loss squared_hinge --R 2", SHOPS, "not with --R"),
    ],
)
def test_a_bad_role_is_refused(run, options, table, words):
    status, _, err = run(f"svm a {options}", a=csv(table))
    assert status == 2
    assert all(word in err.splitlines()[-1] for word in words.split("|"))


@pytest.mark.parametrize("model", ["m", "m.csv"])
@pytest.mark.parametrize(
    "codes", [["01", "1", "A", "B"], ["250.1", "250.10", "7", "8"], ["New York", "San Diego"]]
)
def test_codes_count_as_they_are_typed(run, model, codes):
    labels = np.resize(["no", "yes"], len(codes)).tolist()
    table = pd.DataFrame({"ward": codes * 5, "label": labels * 5})
    warnings = answer(run, f"svm a --categorical ward --output {model}", a=csv(table))[1]
    assert [("two categories" in warning) for warning in warnings] == [True] * (len(codes) > 2)
    found, warnings = answer(run, f"predict {model} b", b=csv(table[["ward"]]))
    assert (found["predictions"], warnings) == (labels * 5, [])


def test_with_no_header_one_missing_role_must_be_named(run):
    table = SHOPS[["area", "label", "floor", "count"]]
    run("svm a --label 2 --weights 4 --output m", a=csv(table, header=False))
    status, _, err = run("predict m b", b=csv(table.drop(columns="label"), header=False))
    assert (status, "--ignore" in err) == (2, True)
    whole = answer(run, "predict m a --scores")[0]["scores"]
    assert answer(run, "predict m b --ignore 3 --scores")[0]["scores"] == whole
    labelled = csv(table.drop(columns="count"), header=False)
    assert answer(run, "predict m c --label 2 --scores", c=labelled)[0]["scores"] == whole


@pytest.mark.parametrize("slip", ["AYR", "Ayr."])
def test_a_second_spelling_of_a_category_gets_a_warning(run, slip):
    [warning] = answer(run, f"svm a {ROLES}", a=csv(SHOPS).replace("Ayr", slip, 1))[1]
    assert all(part in warning for part in ("'Ayr'", repr(slip), "two categories"))
