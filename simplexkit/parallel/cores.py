"""How many cores this process may use."""

import contextlib
import functools
import math
import os
import sys
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
POOLS = ("concurrent.futures.thread", "multiprocessing.pool", "distributed.threadpoolexecutor")  # their modules


def _quota_in(folder: Path) -> float:
    """Of one control group, in the files of the second version or of the first."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
            return quota / period if quota > 0 else math.inf
    return math.inf


@functools.cache
def _quota() -> float:
    """The least CPU quota of this process's control group and those above it, in cores. A container sets one."""
    own = Path()
    with contextlib.suppress(OSError):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
        own = Path(next((line[4:] for line in lines if line.startswith("0::/")), ""))
    return min(_quota_in(CGROUPS / group) for group in (own, *own.parents))


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(int(min(cores, _quota())), 1)


def is_in_a_pool() -> bool:
    """Whether this is a worker of somebody's pool of threads or processes, whose other workers want the cores too."""
    threading, processes = sys.modules.get("threading"), sys.modules.get("multiprocessing")
    if processes is not None and processes.parent_process() is not None:
        return True
    frame = sys._getframe() if threading and threading.current_thread() is not threading.main_thread() else None
    while frame is not None:
        if frame.f_globals.get("__name__") in POOLS:
            return True
        frame = frame.f_back
    return False
