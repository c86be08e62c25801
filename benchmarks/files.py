"""The command line's readers beside pandas, on files that are written for the purpose."""

import re
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from csv import QUOTE_NONNUMERIC
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from corewolfe.cli._training import read_training
from corewolfe.io._formats import read_dataset
from corewolfe.io._graph import read_seeded_graph
from corewolfe.io._reading import Reading

from .timing import best_time, extra_memory, figure, row, table


def _points(file: Path) -> Any:
    data = read_dataset(str(file), Reading())
    return data.numbers(data.choose().used).shape


def _examples(file: Path) -> Any:
    return read_training(str(file), None, Reading()).X.shape


def _graph(file: Path) -> Any:
    (seeds := file.with_name("seeds")).write_text("1 a\n2 b\n")
    read_seeded_graph(str(file), str(seeds), Reading(), None, None)
    return 5_000_000, 2


def _cases() -> Iterator[tuple[str, Any, int, Callable[[Path], Any]]]:
    """A name, a frame, how its words are quoted, and how corewolfe reads it."""
    import pandas as pd

    generator = np.random.default_rng(0)
    for rows in 100_000, 1_000_000:
        frame = pd.DataFrame(generator.standard_normal((rows, 50))).add_prefix("x")
        if rows == 100_000:
            yield f"{rows:,} x 50, 17 digits", frame, 0, _points
        yield f"{rows:,} x 50", frame.round(5), 0, _points
        named = frame.round(5).assign(kind=np.where(frame["x0"] > 0, "sick", "well"))
        named.insert(0, "name", [f"patient {i}" for i in range(rows)])
        yield f"{rows:,} x 50, with names and labels", named, QUOTE_NONNUMERIC, _examples
    edges = pd.DataFrame(generator.integers(10**6, size=(5_000_000, 2)), columns=["from", "to"])
    yield "5,000,000 edges", edges, 0, _points
    yield "5,000,000 edges, on to a sparse matrix", edges, 0, _graph


def tables(options: Namespace) -> None:
    import pandas as pd

    table("CSV file", "file MB", "ms", "times `pandas.read_csv`", "extra MB", "array MB")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        file = Path(folder, "table.csv")
        for name, frame, quoting, read in _cases():
            if not re.search(options.only, name):
                continue
            frame.to_csv(file, index=False, quoting=quoting)
            us, peer = best_time(partial(read, file)), best_time(lambda: len(pd.read_csv(file)))
            assert us.value[0] == peer.value
            sizes = (figure(size / 2**20) for size in (file.stat().st_size, 8 * np.prod(us.value)))
            row(
                name, next(sizes), us, us.over(peer), extra_memory(partial(read, file)), next(sizes)
            )
