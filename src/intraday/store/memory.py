"""How much memory the embedded store may take."""

import contextlib
import os
from pathlib import Path


def half_the_memory() -> int:
    """In bytes: of the machine, or of this process's control group. The store forks, which can double its size."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().strip().rpartition("::")[2].lstrip("/"))
        for each in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                sizes.append(int(Path("/sys/fs/cgroup", each, "memory.max").read_text()))
    return min(sizes) // 2
