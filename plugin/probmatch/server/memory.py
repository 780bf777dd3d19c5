"""How much memory the server gets."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

from probmatch.errors import ServerError, shown

MEGABYTE = 2**20
# The sizes below are in megabytes.
_LARGEST_DEFAULT = 2048
_SMALLEST_HEAP = 128
_SMALLEST_PAGE_CACHE = 8
# Classes, compiled code, threads and buffers, which Java keeps outside the heap.
_JAVA_OVERHEAD = 384
_SIZE = re.compile(r"(?P<number>[0-9]{1,9}(?:\.[0-9]+)?) ?(?P<unit>[mg])(?:i?b)?")
_MEGABYTES_IN = {"m": 1, "g": 1024}


@dataclass(frozen=True)
class MemoryPlan:
    """Sizes in megabytes."""

    heap: int
    page_cache: int


def plan_memory(total: int) -> MemoryPlan:
    """Share out `total` megabytes, leaving half for the client and the system."""
    share = min(total // 4, _LARGEST_DEFAULT)
    heap = _size_from("PROBMATCH_HEAP", default=share, smallest=_SMALLEST_HEAP)
    page_cache = _size_from("PROBMATCH_PAGECACHE", default=share, smallest=_SMALLEST_PAGE_CACHE)
    if heap + page_cache + _JAVA_OVERHEAD > total:
        raise ServerError(
            f"too little memory for the local server: {total} MB cannot hold a heap of {heap} MB, a page cache of "
            f"{page_cache} MB and Java itself: lower PROBMATCH_HEAP and PROBMATCH_PAGECACHE, or use another server "
            "through NEO4J_URI"
        )
    return MemoryPlan(heap, page_cache)


def total_memory(system: Path = Path("/")) -> int:
    """Megabytes of the machine, or of the tightest control group around this process."""
    return min([psutil.virtual_memory().total, *_group_limits(system)]) // MEGABYTE


def _size_from(variable: str, default: int, smallest: int) -> int:
    """The megabytes that an environment variable asks for."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return max(default, smallest)
    size = _SIZE.fullmatch(text.lower())
    if size is None:
        raise ServerError(f"{variable} is {shown(text)}, which is not a size: write it like 512m or 4g")
    megabytes = int(float(size["number"]) * _MEGABYTES_IN[size["unit"]])
    if megabytes < smallest:
        raise ServerError(f"{variable} is {shown(text)}, too little memory for Neo4j: give it at least {smallest}m")
    return megabytes


def _group_limits(system: Path) -> Iterator[int]:
    """The limits, in bytes, of the Linux control groups that this process is in. `system` is the root folder."""
    try:
        memberships = (system / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if not controllers:  # version 2 of control groups
            mount = "sys/fs/cgroup"
            limit_file = "memory.max"
        elif "memory" in controllers.split(","):  # version 1
            mount = "sys/fs/cgroup/memory"
            limit_file = "memory.limit_in_bytes"
        else:
            continue
        # Every ancestor's limit binds, and a container sees its own group at the root of the mount.
        group = PurePosixPath(name.lstrip("/"))
        for ancestor in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((system / mount / ancestor / limit_file).read_text())
