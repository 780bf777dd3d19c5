"""The local server of one home: find it, start it, stop it.

Every command looks for the server, so that path reads three small files, takes no lock and does not log in.
Whatever only a start needs is imported when one happens.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from probmatch.errors import ServerError
from probmatch.server.layout import HomeLayout
from probmatch.server.locking import locked
from probmatch.server.log import has_started, is_disk_full
from probmatch.server.password import USERNAME, is_first_start, read_password
from probmatch.server.process import end, find_recorded, find_unrecorded
from probmatch.server.record import read_record
from probmatch.server.releases import choose_release

_ACTIVITY = "starting or stopping the local server"


@dataclass(frozen=True)
class Running:
    """A server that accepts connections, and how to log in to it."""

    uri: str
    browser: str
    username: str
    password: str = field(repr=False)
    pid: int
    version: str


class LocalServer:
    """The Neo4j server that keeps its data under `home` (default: PROBMATCH_HOME, else the user's data folder)."""

    def __init__(self, home: Path | None = None) -> None:
        chosen = home or os.environ.get("PROBMATCH_HOME") or platformdirs.user_data_path("probmatch")
        # The server is recognised by this path, so every spelling of it must come to the same one.
        self.home = Path(os.path.realpath(os.path.expanduser(chosen)))
        self._layout = HomeLayout(self.home)
        self.log_file = self._layout.log
        self.password_file = self._layout.password

    def ensure_running(self) -> Running:
        """The running server, fetched and started if need be. It outlives this process."""
        running = self.status() or self._start()
        choose_release(made_by=running.version)  # refuses if another version was asked for
        return running

    def status(self) -> Running | None:
        """The server if it is ready for connections; None if it is stopped or still starting."""
        layout = self._layout
        with self._explaining_file_errors():
            record = read_record(layout.record)
            if record is None or find_recorded(record, layout) is None or is_first_start(layout):
                return None
            # The command that started it may not have lived to mark it ready.
            if not (record.ready or has_started(layout.log)):
                return None
            return Running(
                uri=record.uri,
                browser=record.browser,
                username=USERNAME,
                password=read_password(layout),
                pid=record.pid,
                version=record.version,
            )

    def stop(self) -> bool:
        """End the server, even one that is still starting, and keep its data. False if none was running."""
        layout = self._layout
        with self._explaining_file_errors():
            if not layout.root.is_dir():
                return False
            with locked(layout.lock, _ACTIVITY):
                process = find_recorded(read_record(layout.record), layout) or find_unrecorded(layout)
                if process is None:
                    return False
                # On a full disk a clean shutdown hangs. The next start recovers what was committed.
                end(process, gently=not is_disk_full(layout.root))
                return True

    def _start(self) -> Running:
        from probmatch.server.startup import bring_up

        with self._explaining_file_errors():
            self._layout.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            with locked(self._layout.lock, _ACTIVITY):
                if self.status() is None:  # another command may have started it while we waited for the lock
                    bring_up(self._layout)
                running = self.status()
        if running is None:
            raise ServerError(f"the local server ended as soon as it had started: see {self.log_file}")
        return running

    @contextmanager
    def _explaining_file_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ServerError(
                f"the local server cannot use {self.home} ({error.strerror or error}): "
                "make it a writable folder with free space, or set PROBMATCH_HOME to another"
            ) from error
