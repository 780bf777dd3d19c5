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
_LARGEST_DEFAULT = 2048
_SMALLEST_HEAP = 128
_SMALLEST_PAGE_CACHE = 8
# Classes, compiled code, threads and buffers, which Java keeps outside the heap.
_JAVA_OVERHEAD = 384


@dataclass(frozen=True)
class Memory:
    """Sizes in megabytes."""

    heap: int
    page_cache: int


def plan_memory(total: int) -> Memory:
    """Share out `total` megabytes, leaving half for the client and the system."""
    share = min(total // 4, _LARGEST_DEFAULT)
    heap = _requested("PROBMATCH_HEAP", _SMALLEST_HEAP) or max(share, _SMALLEST_HEAP)
    page_cache = _requested("PROBMATCH_PAGECACHE", _SMALLEST_PAGE_CACHE) or max(share, _SMALLEST_PAGE_CACHE)
    if heap + page_cache + _JAVA_OVERHEAD > total:
        raise ServerError(
            f"too little memory for the local server: {total} MB cannot hold a heap of {heap} MB, a page cache of "
            f"{page_cache} MB and Java itself: lower PROBMATCH_HEAP and PROBMATCH_PAGECACHE, or use another server "
            "through NEO4J_URI"
        )
    return Memory(heap, page_cache)


def total_memory(system: Path = Path("/")) -> int:
    """Megabytes of the machine, or of the tightest control group around this process."""
    return min([psutil.virtual_memory().total, *_group_limits(system)]) // MEGABYTE


def _requested(variable: str, smallest: int) -> int | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    size = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([mg])(?:i?b)?", text.lower())
    if size is None:
        raise ServerError(f"{variable} is {shown(text)}, which is not a size: write it like 512m or 4g")
    megabytes = int(float(size[1]) * (1024 if size[2] == "g" else 1))
    if megabytes < smallest:
        raise ServerError(f"{variable} is {shown(text)}, too little memory for Neo4j: give it at least {smallest}m")
    return megabytes


def _group_limits(system: Path) -> Iterator[int]:
    try:
        memberships = (system / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if not controllers:
            mount, limit = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, limit = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        # Every ancestor's limit binds, and a container sees its own group at the root of the mount.
        group = PurePosixPath(name.lstrip("/"))
        for ancestor in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((system / mount / ancestor / limit).read_text())
