"""Tables and matrices, as people really save them."""

import gzip
import io
import json

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.io import mmwrite

CLEAN = "x,y\n0.5,-10\n1.5,-20\n2.5,-30\n"
POINTS = np.array([[0.5, -10], [1.5, -20], [2.5, -30]])


def written(write, *args, **kwargs):
    stream = io.BytesIO()
    write(stream, *args, **kwargs)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN[4:],
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("x", "\xe9").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "  "),
        CLEAN.replace("-", "\u2212"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey of 2024\n\n" + CLEAN.replace("\n", "\n\n") + ",\n",
        "Survey,\n" + CLEAN,
        '"x", "y"\n "0.5" , -10 \n"1.5","-20"\n2.5,-3e1',
        ",x,y\n0,0.5,-10\n1,1.5,-20\n2,2.5,-30\n",
        '"Lee, A",0.5,-10\nBo,1.5,-20\nCy,2.5,-30\n',
        "0 1:0.5 2:-10\n0 1:1.5 2:-20\n0 1:2.5 2:-30\n",
        gzip.compress(CLEAN.encode()),
        written(np.savetxt, POINTS, header="x y"),
        written(np.save, POINTS),
        gzip.compress(written(np.save, POINTS)),
        written(np.savez_compressed, points=POINTS),
        written(sp.save_npz, sp.csr_array(POINTS)),
        written(sp.save_npz, sp.coo_array(POINTS)),
        written(mmwrite, POINTS),
        written(mmwrite, sp.coo_array(POINTS)).decode().replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=lambda content: (
        ascii(content[:24]) if isinstance(content, str) else f"{len(content)} bytes"
    ),
)
def test_every_form_gives_the_same_answer(run, content):
    status, out, _ = run("median data --json", data=content)
    answer = json.loads(out)
    assert (status, answer["median"]) == (0, [1.5, -20])
    assert answer["objective"] == pytest.approx(2 / 3 * 101**0.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.5", ""), "line 3, column 1 (x): the cell is empty"),
        (CLEAN.replace("-20", "twenty"), "line 3, column 2 (y): 'twenty' is not a number"),
        (CLEAN.replace("-20", "NaN"), "line 3, column 2 (y): 'NaN' is not a number"),
        (CLEAN.replace("-20", "1e999"), "line 3, column 2 (y): the number is too large"),
        (CLEAN.replace("-20", "-20,7"), "line 3, column 3: the row has 3 cells"),
        (CLEAN[4:].replace(",-10", ""), "line 1, column 2: the row has 1 cells"),
        (
            CLEAN[4:].replace("-10", "ten"),
            "line 1, column 2: 'ten' starts a row that could be a header",
        ),
        (
            CLEAN.replace("-20", '"1,234"'),
            "line 3, column 2 (y): '1,234' could have a decimal comma",
        ),
        (CLEAN.replace("-20", '"-20'), "line 3: a cell is badly quoted"),
        ("a,1\na,2\nb,3\n", "line 1, column 1: 'a' is not a number"),
        ("a,1\nb,2\nTotal,3\n", "line 3, column 1: 'Total' looks like a row of totals"),
        ("2019,2020\n1,2\n3,4\n", "'2019' starts a row that could be a header"),
        ("x,y\n", "no data"),
        ("", "no data"),
        ("1 4000000000:1\n", "past the limit"),
        (
            "%%MatrixMarket matrix coordinate real general\n4000000000 2 1\n1 1 1\n",
            "past the limit",
        ),
        ("%%MatrixMarket matrix array real general\n100000 100000\n1\n", "truncated"),
        (
            "%%MatrixMarket matrix array real general\n1 1\n1,5\n",
            "line 3, column 1: '1,5' is not a number",
        ),
        (written(np.save, POINTS)[:-3], "truncated"),
        (written(np.savez, POINTS)[:-3], "truncated"),
        (written(np.savez, np.array([None])), "pickled"),
    ],
    ids=lambda value: ascii(value[:30]) if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_gets_one_line(run, content, message):
    status, out, err = run("median data", data=content)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert "data: " in err
    assert message in err


def test_a_skipped_title_is_never_silent(run):
    assert "skipped the title" in run("median data", data="Survey\n" + CLEAN)[2]
