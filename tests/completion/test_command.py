import io
import json

import numpy as np
import pandas as pd
import pytest

import corewolfe as cw
from tests.completion.cases import matrix_of, spoiled

OBSERVED = spoiled(6, 8, seen=0.8)[1].round(2)
EXPECTED = cw.solve(cw.MatrixCompletion(OBSERVED, 8))
USERS, FILMS = ["Ann", "Bo", "Cy", "Di", "Ed", "Zoë"], [f"{k:03}" for k in range(1, 81, 10)]
ROWS, COLUMNS = np.nonzero(~np.isnan(OBSERVED))
TABLE = pd.DataFrame(
    {
        "who": np.array(USERS)[ROWS],
        "film": np.array(FILMS)[COLUMNS],
        "rating": OBSERVED[ROWS, COLUMNS],
    }
)
RATINGS = TABLE.to_csv(index=False)
MARKET = "%%MatrixMarket matrix coordinate real {}\n2 2 2\n"


def as_npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (RATINGS, ""),
        (TABLE.sample(frac=1, random_state=0).to_csv(), ""),
        (TABLE.to_csv(index=False, header=False, sep="\t"), ""),
        (TABLE.assign(time=9e8 + ROWS)[["rating", "who", "film", "time"]].to_csv(index=False), ""),
        (TABLE.assign(who=10**12 + 7 * ROWS).to_csv(index=False, header=False, sep=" "), ""),
        (TABLE.set_axis([*"abc"], axis=1)[[*"cab"]].to_csv(index=False), "--columns a,b,c"),
        (RATINGS + "Bo,001,\n", "--drop-missing"),
        (TABLE.set_index(["who", "film"]).to_parquet(), ""),
        (as_npy(OBSERVED), ""),
        (TABLE.assign(who=ROWS).to_csv(index=False, header=False).replace(",", "::"), ""),
        (TABLE.to_csv(index_label="id"), ""),
    ],
    ids=range(11),
)
def test_every_layout_gives_the_same_matrix(run, content, options):
    status, out, err = run(f"complete r.dat --radius 8 --json {options}", r_dat=content)
    assert (status, "warning" in err) == (0, False)
    assert json.loads(out)["singular_values"] == pytest.approx(EXPECTED.singular_values)


def test_the_zeros_of_a_symmetric_file_are_seen(run):
    content = MARKET.format("symmetric") + "1 1 5\n2 1 0\n"
    assert run("complete m.mtx --radius 1 --output m.npz", m_mtx=content)[0] == 0
    assert cw.load("m.npz").dual.nnz == 3


def test_the_answer_is_written_and_predicts_by_name(run):
    whole = matrix_of(EXPECTED)
    assert run("complete r.csv --radius 8 --output all.csv", r_csv=RATINGS)[0] == 0
    filled = pd.read_csv("all.csv", dtype={"film": str}).pivot(index="who", columns="film")[
        "rating"
    ]
    assert (list(filled.index), list(filled.columns)) == (USERS, FILMS)
    assert filled.to_numpy() == pytest.approx(whole)

    assert run("complete r.csv --radius 8 --output m.npz")[0] == 0
    assert cw.load("m.npz").predict("Bo", "021") == pytest.approx(whole[1, 2])
    for pairs in ("film,who\n21,Bo\n001,Zoë\n", "Bo 021\nZoë 1\n"):
        status, out, _ = run("predict m.npz p.csv --json", p_csv=pairs)
        assert (status, json.loads(out)["predictions"]) == (0, pytest.approx(whole[[1, 5], [2, 0]]))
    status, _, err = run("predict m.npz p.csv", p_csv="who,film\nBo,1\nFay,1\n")
    assert status == 2
    assert "line 3, column 1 (who): the model has no row 'Fay'" in err


@pytest.mark.parametrize(
    ("content", "radius", "message"),
    [
        (
            "u,f,v\na,x,1\nb,x,2\na,x,3\n",
            1,
            "line 4, column 3 (v): the entry for a and x is repeated from line 2",
        ),
        ("u,f,v\na,x,1\nb,x,inf\nc,x,2\n", 1, "line 3, column 3 (v)"),
        ("u,f,v\na,x,1\n,x,2\nb,x,2\n", 1, "line 3, column 1 (u): the cell is empty"),
        ("1,2\n3,4\n", 1, "a row, a column and a value, but there are 2 columns"),
        ("1,2,3,4,5\n3,4,5,6,7\n", 1, "name those three with --columns"),
        ("who,a,b,c\nx,1,,2\ny,3,4,\nz,1,2,3\n", 1, "give the matrix itself as .npy"),
        (MARKET.format("general") + "2 1 5\n2 1 5\n", 1, "repeated entry at row 1, column 0"),
        (RATINGS, 0, "radius must be positive"),
    ],
    ids=range(8),
)
def test_bad_input_gets_one_line(run, content, radius, message):
    status, out, err = run(f"complete r.csv --radius {radius}", r_csv=content)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_numbers_as_names_predict_without_a_warning(run):
    table = TABLE.assign(who=ROWS + 100).to_csv(index=False)
    assert run("complete r.csv --radius 8 --output m.npz", r_csv=table)[0] == 0
    status, out, err = run("predict m.npz p.csv --json", p_csv="who,film\n101,021\n")
    assert (status, "positions" in err) == (0, False)
    assert json.loads(out)["predictions"] == pytest.approx([matrix_of(EXPECTED)[1, 2]])
