"""The server as a process: launching it, recognising it, and ending it."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from probmatch.errors import ServerError
from probmatch.server.layout import HomeLayout
from probmatch.server.record import ProcessRecord
from probmatch.server.releases import RELEASES

_MAIN_CLASSES = {release.main_class for release in RELEASES.values()}
# The creation time that the system reports moves a little when its clock is corrected.
_CLOCK_TOLERANCE_SECONDS = 2
_SHUTDOWN_SECONDS = 60
_KILL_SECONDS = 10


def launch(command: list[str], environment: dict[str, str], layout: HomeLayout) -> psutil.Process:
    """Start a process that neither Ctrl-C nor a closed terminal reaches."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    layout.log.parent.mkdir(exist_ok=True)
    with layout.log.open("wb") as log:
        child = subprocess.Popen(
            command,
            cwd=layout.root,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=flags,
        )
    process = psutil.Process(child.pid)
    # Unless someone waits for it, a server that ends stays a zombie for as long as this client lives.
    threading.Thread(target=child.wait, name="probmatch-server", daemon=True).start()
    return process


def find_recorded(record: ProcessRecord | None, layout: HomeLayout) -> psutil.Process | None:
    """The recorded process, unless it has ended or its id has passed to another."""
    if record is None:
        return None
    with suppress(psutil.Error, ValueError, OverflowError):
        process = psutil.Process(record.pid)
        is_as_old = abs(process.create_time() - record.created) <= _CLOCK_TOLERANCE_SECONDS
        if is_as_old and _serves(process, layout):
            return process
    return None


def find_unrecorded(layout: HomeLayout) -> psutil.Process | None:
    """Look through all processes, for a server whose record was lost or never written."""
    return next((process for process in psutil.process_iter() if _serves(process, layout)), None)


def _serves(process: psutil.Process, layout: HomeLayout) -> bool:
    """Whether the process is a Neo4j that runs in this home."""
    try:
        command = process.cmdline()
        return (
            f"--home-dir={layout.root}" in command
            and not _MAIN_CLASSES.isdisjoint(command)
            and os.path.samefile(process.cwd(), layout.root)
        )
    except (psutil.Error, OSError):
        return False


def is_alive(process: psutil.Process) -> bool:
    try:
        if not process.is_running():
            return False
        # Linux calls a process a zombie while its other threads are still closing its files and ports.
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False


def end(process: psutil.Process, *, gently: bool = True) -> None:
    """Return once the process is gone. Before each signal, psutil checks that the id has not been reused."""
    try:
        if gently:
            process.terminate()
            if _ends_within(process, _SHUTDOWN_SECONDS):
                return
        process.kill()
    except psutil.NoSuchProcess:
        return
    except psutil.AccessDenied as error:
        raise ServerError(f"the local server (process {process.pid}) is another user's: stop it as them") from error
    if not _ends_within(process, _KILL_SECONDS):
        raise ServerError(f"the local server (process {process.pid}) does not end: check that its disk responds")


def _ends_within(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while is_alive(process):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True
