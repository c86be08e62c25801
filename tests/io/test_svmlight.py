import bz2
import gzip
import lzma

import numpy as np
import pytest
from sklearn.datasets import load_svmlight_file

import corewolfe as cw
from corewolfe import _core

CLEAN = "1 1:0.5 3:-2\n-1\n2.5 2:1e-3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "data.svm"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return cw.io.read_svmlight(file, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode("utf-8-sig"), mtime=0),
        bz2.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        "# caf\xe9\n\n +1 qid:4 3:-2.\t1:+.5 # note\n \n-1#\n25e-1 2:0.001  \n\n".encode("cp1252"),
    ],
)
def test_every_spelling_reads_the_same(read, content):
    X, y = read(content)
    assert X.toarray().tolist() == [[0.5, 0, -2], [0, 0, 0], [0, 0.001, 0]]
    assert y.tolist() == [1, -1, 2.5]
    assert X.has_canonical_format


def test_the_width_and_the_index_base_are_the_callers(read):
    assert read(CLEAN, n_features=7)[0].shape == (3, 7)
    assert read("1 0:4 2:5", zero_based=True)[0].toarray().tolist() == [[4, 0, 5]]
    assert read("1 1:4", zero_based=True)[0].toarray().tolist() == [[0, 4]]


def test_numbers_are_rounded_correctly(read):
    generator = np.random.default_rng(0)
    values = (generator.standard_normal(500) * 10.0 ** generator.integers(-300, 300, 500)).tolist()
    X, _ = read("0 " + " ".join(f"{j + 1}:{v!r}" for j, v in enumerate(values)) + " 501:1e-999")
    assert X.data.tolist() == [*values, 0]


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_lines_are_counted_across_any_split(size):
    text = b"1 1:2\r\n\r\n-1 2:3\r1 4:1\n\n1 x"
    parser = _core.SvmlightParser(None, False)
    for start in range(0, len(text), size):
        parser.feed(text[start : start + size])
    with pytest.raises(ValueError, match="line 6: expected index:value"):
        parser.finish()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2:1 2:3", "index 2 is repeated"),
        ("1 3:1 1:1 3:1", "index 3 is repeated"),
        ("1 1:nan", "the value 'nan' is NaN"),
        ("1 1:-inf", "the value '-inf' is infinity"),
        ("1 1:1e999", "the value '1e999' is not a number"),
        ("nan 1:1", "the label 'nan' is NaN"),
        ("1 0:1", "found index 0.*zero_based"),
        ("1 6:1", "index 6 is past n_features=5"),
        ("1 4000000000:1", "index '4000000000' is past the limit"),
        ("1 " + "9" * 30 + ":1", "index .* is past the limit"),
        ("1 -1:1", "expected index:value"),
        ("1 1:", "the value '' is not a number"),
        ("1 1:0,5", "the value '0,5' is not a number"),
        ("1,2 1:1", "the label '1,2' is not a number"),
        ("1:1 2:1", "the label '1:1' is not a number"),
        ("1 1:\x1b[2J", r"the value '\?\[2J'"),
    ],
)
def test_errors_name_the_file_and_the_line(read, line, message):
    with pytest.raises(ValueError, match=f"data.svm: line 3: {message}"):
        read(f"1 1:1\n\n{line}\n", n_features=5)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_truncated_archive_is_refused(read, compress):
    with pytest.raises(ValueError, match=r"data\.svm: the compressed data is damaged"):
        read(compress(CLEAN.encode())[:-5])


def test_an_empty_file_is_refused(read):
    with pytest.raises(ValueError, match="no examples"):
        read("# nothing\n")


@pytest.mark.slow
def test_an_endless_line_and_an_archive_bomb_are_refused(read):
    with pytest.raises(ValueError, match="line 1: the line is longer than the limit"):
        read(gzip.compress(b" " * 2**24) * 9)
    with pytest.raises(ValueError, match="expands past the limit"):
        read(gzip.compress(b"#" * 2**24 + b"\n") * 200)


@pytest.mark.parametrize(
    "name", ["formats/svmlight/svmlight_classification.txt", "svm/heart_scale.bz2", "svm/w8a.t.bz2"]
)
def test_agrees_with_scikit_learn(public_data, name):
    X, y = cw.io.read_svmlight(public_data / name)
    expected_X, expected_y = load_svmlight_file(public_data / name, zero_based=False)
    assert np.array_equal(X.toarray(), expected_X.toarray())
    assert np.array_equal(y, expected_y)
