"""The script that downloads the benchmarks' data, against a server of the test's own."""

import bz2
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from benchmarks import datasets, fetch

ROW = b"+1 1:0.5 3:2\n"


@pytest.fixture
def download(tmp_path, monkeypatch):
    """Serve these files as the collection's, and fetch the named sets."""
    (tmp_path / "binary").mkdir()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("COREWOLFE_DATA", str(tmp_path / "data"))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()

        def download(files, *names):
            for name, content in files.items():
                (tmp_path / "binary" / name).write_bytes(content)
            source = f"http://127.0.0.1:{server.server_port}"
            return fetch.main([str(datasets.root()), "--source", source, "--only", *names])

        yield download
        server.shutdown()


def test_files_arrive_where_the_benchmarks_look_and_only_once(download):
    files = {"leu.bz2": bz2.compress(ROW * 38), "heart_scale": ROW * 270}
    assert download(files, "leu", "heart_scale") == 0
    assert download({"heart_scale": b""}, "heart_scale") == 0
    for name, rows in (("leu", 38), ("heart_scale", 270)):
        assert bz2.decompress(datasets.public(f"svm/{name}.bz2").read_bytes()) == ROW * rows


@pytest.mark.parametrize(
    ("files", "cause"),
    [({}, "404"), ({"w8a": ROW * 9}, "has 9 examples"), ({"w8a": b"<html>"}, "line 1")],
)
def test_a_bad_download_is_reported_and_the_rest_go_on(download, files, cause, capsys):
    assert download(files | {"heart_scale": ROW * 270}, "w8a", "heart_scale") == 1
    assert cause in capsys.readouterr().err
    assert [file.name for file in datasets.public("svm").iterdir()] == ["heart_scale.bz2"]
