"""Damaged files get a refusal in one line, or the answer that a plain reading gives."""

import csv
import io
import json
import os
from collections import Counter
from itertools import product

import numpy as np
import pytest

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("COREWOLFE_FUZZ_ROUNDS", 400))
PIECES = [*'",; \t\n\r#%e.-:107x', "", "\0", "\xe9", "nan", "1e999", "\n\n"]


def outcomes(run, command, text, **files):
    """Each damaged text that was accepted without a warning, with its answer."""
    generator, statuses = np.random.default_rng(0), Counter()
    for _ in range(ROUNDS):
        pieces = list(text)
        for place in generator.integers(len(text), size=generator.integers(1, 4)):
            pieces[place] = PIECES[generator.integers(len(PIECES))] + pieces[place] * (place % 2)
        status, out, err = run(f"{command} --json", data=(damaged := "".join(pieces)), **files)
        statuses[status] += 1
        if status == 2:
            assert (out, len(err.splitlines())) == ("", 1), damaged
            assert "data" in err
        elif "warning" not in err:
            yield damaged, json.loads(out), err
    assert statuses.keys() == {0, 2}


def mean_distance(points, place):
    return pytest.approx(np.linalg.norm(np.array(points, float) - place, axis=1).mean())


def test_tables(run):
    checked = 0
    for text, answer, note in outcomes(
        run, "median data", "x,y\n0.5,-10\n1.5,-20\n2.5,-35\n4.5,7\n"
    ):
        rows = [row for row in csv.reader(io.StringIO(text, None)) if "".join(row).strip()]
        if "row names" not in note and len(answer["median"]) == 2:
            rows = [row[:2] for row in rows if not row[0].strip().startswith(("#", "%"))]
            body = rows if "no header" in note or len(rows) == 4 else rows[1:]
            assert answer["objective"] == mean_distance(body, answer["median"]), text
            checked += 1
    assert checked > ROUNDS / 20


def node_named(text):
    try:
        return float(text)
    except ValueError:
        return text


def test_edge_lists(run):
    checked, edges = 0, "1 2 4.5\n2 3 1.5\n3 4 2.5\n4 1 0.5\n2 4 0.25\n"
    for text, answer, note in outcomes(run, "cut data seeds", edges, seeds="1 a\n4 b\n"):
        lines = [line.replace('"', "").replace(",", ".").split() for line in text.splitlines()]
        lines = [line for line in lines if line and line[0][0] not in "#%"]
        lines = lines if "no header" in note.splitlines()[0] else lines[-4:]
        weights = [(node_named(u), node_named(v), float(w)) for u, v, w in lines]
        free = {node for edge in weights for node in edge[:2]} - {1, 4}
        sides = (
            {1: 0, 4: 1} | dict(zip(free, bits, strict=True))
            for bits in product((0, 1), repeat=len(free))
        )
        least = min(sum(w for u, v, w in weights if side[u] != side[v]) for side in sides)
        assert answer["cut"] == pytest.approx(least), text
        checked += 1
    assert checked > ROUNDS / 20


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate real general\n3 2 4\n1 1 1.5\n2 2 -2.25\n3 1 4\n3 2 8\n",
        "%%MatrixMarket matrix array real symmetric\n3 3\n1.125\n2.25\n3.375\n4.5\n5.625\n6.75\n",
    ],
)
def test_matrix_market(run, text):
    checked = 0
    for damaged, answer, note in outcomes(run, "median data", text):
        if (
            "header" in note
            or "coordinates: column" in note
            or not damaged.lstrip().startswith(text[:14])
        ):
            continue
        lines = [line.replace('"', "").split() for line in damaged.strip().splitlines()[1:]]
        sizes, *entries = (line for line in lines if line and not line[0].startswith("%"))
        matrix = np.zeros(tuple(map(int, sizes[:2])))
        if "array" in text:
            matrix[np.triu_indices(3)] = matrix.T[np.triu_indices(3)] = np.array(entries, float)[
                :, 0
            ]
        for row, column, value in [] if "array" in text else np.array(entries, float):
            matrix[int(row) - 1, int(column) - 1] += value
        assert answer["objective"] == mean_distance(matrix, answer["median"]), damaged
        checked += 1
    assert checked > ROUNDS / 50
