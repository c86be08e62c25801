"""Timing and table printing for the comparisons."""

import ctypes
import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

_SECONDS_OF_REPEATS = 2


@dataclass(frozen=True)
class Timing:
    seconds: float
    value: Any = None
    finished: bool = True

    def over(self, ours: "Timing") -> str:
        """How many times as long this took."""
        return f"{'' if self.finished else '> '}{figure(self.seconds / ours.seconds)}"

    def __str__(self) -> str:
        return f"{'' if self.finished else '> '}{figure(1e3 * self.seconds)}"


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


@contextmanager
def default_threads(count: int) -> Iterator[None]:
    """A problem checks its data before it knows the solve's threads, on the default number."""
    with mock.patch.dict(os.environ, OMP_NUM_THREADS=str(count)):
        yield


def best_time(call: Callable[[], Any], fewest: int = 3) -> Timing:
    """The shortest of repeated calls. Peers and corewolfe are repeated by the same rule."""
    times: list[float] = []
    while sum(times) < _SECONDS_OF_REPEATS or (len(times) < fewest and sum(times) < 3):
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return Timing(min(times), value)


def limited_time(call: Callable[[], Any], limit: float) -> Timing:
    """As best_time, in a child process that is ended if one call takes over `limit` seconds."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def announced() -> Any:
        sender.send(None)
        return call()

    child = context.Process(target=lambda: sender.send(best_time(announced)))
    child.start()
    sender.close()
    try:
        receiver.recv()
        while receiver.poll(limit):
            if timing := receiver.recv():
                return timing
        return Timing(limit, finished=False)
    finally:
        child.kill()
        child.join()


def _megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def peak_megabytes(call: Callable[[], Any]) -> tuple[float, Any]:
    """This process's largest resident size during the call, and the call's value. Needs Linux."""
    Path("/proc/self/clear_refs").write_text("5")
    value = call()
    return _megabytes("VmHWM"), value


def extra_memory(call: Callable[[], Any]) -> str:
    """The megabytes by which one call raises the peak memory of a child process."""

    def measure() -> None:
        # Memory that earlier calls freed would otherwise be reused unseen.
        ctypes.CDLL(None).malloc_trim(0)
        before = _megabytes("VmRSS")
        results.put(peak_megabytes(call)[0] - before)

    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=measure)
    child.start()
    child.join()
    return figure(results.get(timeout=1))


def fastest(*timings: Timing) -> Timing:
    """A peer that gave no answer does not count."""
    usable = [t for t in timings if t.value is not None or not t.finished]
    return min(usable, key=lambda t: (not t.finished, t.seconds), default=Timing(math.nan))


def table(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
