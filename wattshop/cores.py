"""How many things this process can do at once, and in how much memory."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def usable_cores() -> int:
    """Return the cores that this process may use, within a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_bytes().split()
        return max(1, min(cores, int(quota) // int(period)))
    except (OSError, ValueError):
        return cores


def usable_memory(root: Path = Path("/")) -> int:
    """Return the bytes that this process may use, within the limit of a container or a systemd unit."""
    limits = [sys.maxsize]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            # Version 2 of the control groups names no controller.
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            for folder in (group, *group.parents) if controllers in ("", "memory") else ():
                with suppress(OSError, ValueError):
                    limits.append(int((root / "sys/fs/cgroup" / mount / folder / file).read_bytes()))
    return min(limits)
