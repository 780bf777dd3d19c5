"""Reading the server's output: whether it has started, and why it has failed."""

import re
import shutil
import time
from pathlib import Path

from probmatch.errors import ServerError

_LEAST_FREE_BYTES = 32 * 2**20
# A complaint is recent if it is this near the end of a log that was written to this lately.
_RECENT_BYTES = 20_000
_RECENT_SECONDS = 5
_LONGEST_CAUSE = 200
_OUT_OF_MEMORY = re.compile(
    "OutOfMemoryError|Could not reserve enough space|insufficient memory|Invalid memory configuration"
    "|Too small maximum heap|Could not allocate|Cannot allocate memory"
)


class PortTakenError(ServerError):
    """Another program bound a port after we chose it."""


def has_started(log: Path) -> bool:
    return re.search(r"INFO +Started\.\r?$", _read(log), re.MULTILINE) is not None


def is_disk_full(folder: Path) -> bool:
    return shutil.disk_usage(folder).free < _LEAST_FREE_BYTES


def just_ran_out_of_memory(debug_log: Path) -> bool:
    """With no room for a statement's parameters, Neo4j hangs up, and gives the reason only in this log."""
    try:
        file_status = debug_log.stat()
        if time.time() - file_status.st_mtime >= _RECENT_SECONDS:
            return False
        with debug_log.open("rb") as file:
            file.seek(max(file_status.st_size - _RECENT_BYTES, 0))
            return b"OutOfDirectMemoryError" in file.read()
    except OSError:
        return False


def full_disk_error(folder: Path) -> ServerError:
    return ServerError(f"the local server cannot start because the disk is full: free some space for {folder}")


def explain_exit(log: Path) -> ServerError:
    """Why a server ended before it had started."""
    text = _read(log)
    failed = "the local server did not start"
    if "Address already in use" in text or "is already in use, cannot bind" in text:
        return PortTakenError(f"{failed} because other programs took its ports: try again")
    # With no room on the disk, the complaint may not have reached the log.
    if "No space left on device" in text or is_disk_full(log.parent):
        return full_disk_error(log.parents[1])
    if _OUT_OF_MEMORY.search(text):
        return ServerError(f"{failed} for lack of memory: adjust PROBMATCH_HEAP and PROBMATCH_PAGECACHE; see {log}")
    if "locked by another process" in text:
        return ServerError(f"{failed} because another Neo4j has its data open: stop that one; see {log}")
    causes = re.findall(r"^Caused by: (.+)", text, re.MULTILINE) or re.findall(r"(?:ERROR|Error:?) +(.+)", text)
    if not causes:
        return ServerError(f"{failed} and gave no reason, as when the system kills it for lack of memory: see {log}")
    deepest_cause = causes[-1].strip()[:_LONGEST_CAUSE]
    return ServerError(f"{failed} ({deepest_cause}): see {log}")


def _read(log: Path) -> str:
    try:
        return log.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""
