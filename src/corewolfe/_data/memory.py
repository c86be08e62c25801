"""Refuses what cannot fit in memory, before the system kills the process for it."""

import math
import os
import re
import resource
from contextlib import suppress
from functools import cache
from pathlib import Path

#: What a solve takes for each row, beyond the matrix.
BYTES_PER_ROW = 96
# Anything smaller is not worth the look.
_ALWAYS_FITS = 1 << 27
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


@cache
def usable_memory() -> float:
    """The least of the machine's memory and swap, the container's limit and the process's."""
    machine: float = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        swap = re.findall(r"SwapTotal:\s*(\d+)", Path("/proc/meminfo").read_text())
        machine += 1024 * sum(map(int, swap))
    own = resource.getrlimit(resource.RLIMIT_AS)[0]
    limits = [machine, math.inf if own == resource.RLIM_INFINITY else own]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def require_memory(size: float, what: str) -> None:
    if size > _ALWAYS_FITS and size > (usable := usable_memory()):
        raise ValueError(
            f"{what} would take about {size / 1e9:.3g} GB of memory, "
            f"and there is {usable / 1e9:.3g} GB"
        )
