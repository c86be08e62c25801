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
#: By a hierarchy's controller: its folder, and each group's file. The unified one has no name.
_GROUP_LIMITS = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}


@cache
def usable_memory() -> float:
    """The least of the machine's memory and swap, the process's limit and its groups'."""
    machine: float = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        swap = re.findall(r"SwapTotal:\s*(\d+)", Path("/proc/meminfo").read_text())
        machine += 1024 * sum(map(int, swap))
    own = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(machine, math.inf if own == resource.RLIM_INFINITY else own, group_limit(Path("/")))


def group_limit(root: Path) -> float:
    """The tightest limit of this process's control groups and of those above them."""
    groups = dict.fromkeys(_GROUP_LIMITS, "/")
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    limit = math.inf
    for controller, (mount, file) in _GROUP_LIMITS.items():
        # A container may see only its own group, as the root.
        for folder in (group := Path(groups[controller].lstrip("/"))), *group.parents:
            setting = root / "sys/fs/cgroup" / mount / folder / file
            with suppress(OSError, ValueError):
                limit = min(limit, int(setting.read_text()))
    return limit


def require_memory(size: float, what: str) -> None:
    if size > _ALWAYS_FITS and size > (usable := usable_memory()):
        raise ValueError(
            f"{what} would take about {size / 1e9:.3g} GB of memory, "
            f"and there is {usable / 1e9:.3g} GB"
        )
