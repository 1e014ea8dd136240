"""What this machine has to offer: cores, memory and file locks."""

import errno
import math
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from ._errors import RunError

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> float:
    """In bytes, within the limits of a container or a batch job. Infinite where it is unknown."""
    limits = [math.inf]
    with suppress(OSError):
        match = re.search(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())
        if match:
            limits.append(1024 * int(match[1]))
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            # Version 1 of cgroups has a folder for each controller, and version 2 one for all.
            root = Path("/sys/fs/cgroup/memory" if "memory" in controllers else "/sys/fs/cgroup")
            group = root / name.lstrip("/")
            for folder in (group, *group.parents[:-3]):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(int((folder / file).read_text()))
    return min(limits)


def workers_that_fit(wanted: int, need: float) -> tuple[int, list[str]]:
    """As many workers as have `need` bytes each, and a note if that is fewer than are wanted."""
    free = free_memory()
    sizes = f"A worker needs about {need / 2**30:.1f} GiB, and {free / 2**30:.1f} GiB are free"
    if need > free:
        raise RunError(f"{sizes}. Use a shorter `--frame`, or a code with less memory.")
    if need * wanted <= free:
        return wanted, []
    count = int(free // need)
    return count, [f"{sizes}, so this run uses {count} of {wanted} workers."]


def lock_fault(folder: Path) -> str | None:
    """Why files in this folder cannot be locked, as on many clusters' shared disks."""
    try:
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return None
    except OSError as error:
        return errno.errorcode[error.errno] if error.errno in _NO_LOCKS else None
    return None
