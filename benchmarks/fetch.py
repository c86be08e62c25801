"""Downloads the public data that has a stable address: ``python -m benchmarks.fetch FOLDER``."""

import argparse
import bz2
import sys
import urllib.request
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError

import corewolfe as cw

LIBSVM = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
#: Each file's place in that collection, and its number of examples.
FILES = {
    "leu": ("binary/leu.bz2", 38),
    "leu.t": ("binary/leu.t.bz2", 34),
    "colon-cancer": ("binary/colon-cancer.bz2", 62),
    "ionosphere_scale": ("binary/ionosphere_scale", 351),
    "heart_scale": ("binary/heart_scale", 270),
    "w8a": ("binary/w8a", 49749),
    "w8a.t": ("binary/w8a.t", 14951),
    "a9a": ("binary/a9a", 32561),
    "a9a.t": ("binary/a9a.t", 16281),
    "gisette_scale.t": ("binary/gisette_scale.t.bz2", 1000),
    "dna.scale": ("multiclass/dna.scale", 2000),
    "dna.scale.t": ("multiclass/dna.scale.t", 1186),
}


def fetch(address: str, examples: int, target: Path) -> None:
    """The target appears only once it is known to be whole."""
    with urllib.request.urlopen(address, timeout=60) as reply:
        content = reply.read()
    draft = target.with_suffix(".part")
    try:
        draft.write_bytes(content if content.startswith(b"BZh") else bz2.compress(content))
        if (found := len(cw.io.read_svmlight(draft)[1])) != examples:
            raise ValueError(f"it has {found} examples, and should have {examples}")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that COREWOLFE_DATA will name")
    parser.add_argument("--only", nargs="+", choices=FILES, default=FILES, metavar="NAME")
    parser.add_argument("--source", default=LIBSVM, help="a mirror of the LIBSVM collection")
    options = parser.parse_args(argv)
    (options.folder / "svm").mkdir(parents=True, exist_ok=True)
    status = 0
    for name in options.only:
        place, examples = FILES[name]
        target = options.folder / "svm" / f"{name}.bz2"
        try:
            if not target.exists():
                fetch(f"{options.source}/{place}", examples, target)
            print(target)
        except (OSError, ValueError, HTTPException) as error:
            print(f"{options.source}/{place}: {error}", file=sys.stderr)
            status = 1
            if isinstance(error, HTTPError):
                error.close()  # It holds the response open.
    return status


if __name__ == "__main__":
    sys.exit(main())
