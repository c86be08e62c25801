"""Independent paths on one matrix, such as those of classes and folds, in threads."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import TypeVar

from corewolfe import _core
from corewolfe._base.problem import Request

Task = TypeVar("Task")
Step = TypeVar("Step")

# A tighter gap in the folds changes their scores by far less than they differ from each other.
_FOLD_TOL = 1e-3
# A solve on fewer values than this is over before a thread has started.
_FEWEST_VALUES_TO_SHARE = 10_000


def for_folds(request: Request) -> Request:
    return request._replace(tol=max(request.tol or 0, _FOLD_TOL))


def side_by_side(
    path: Callable[[Task, Request], Iterator[Step]],
    tasks: Sequence[Task],
    request: Request,
    jobs: int | None,
    values: int,
) -> Generator[list[Step], None, None]:
    """The steps of each task's path, in order. `values` is the size of the matrix."""
    threads = _core.default_threads() if request.threads is None else request.threads
    if jobs is None:
        jobs = threads if values >= _FEWEST_VALUES_TO_SHARE else 1
    jobs = max(1, min(jobs, len(tasks)))
    called_off = threading.Event()
    if jobs > 1:
        # Only the main thread hears Ctrl-C.
        request = request._replace(
            threads=min(threads, max(1, threads // jobs)),
            callback=lambda *_: called_off.is_set(),
        )

    def whole(task: Task) -> list[Step]:
        return list(takewhile(lambda _: not called_off.is_set(), path(task, request)))

    pool = ThreadPoolExecutor(jobs)
    try:
        yield from pool.map(whole, tasks) if jobs > 1 else map(whole, tasks)
    finally:
        called_off.set()
        pool.shutdown(cancel_futures=True)
