"""Where a home keeps the server's files, and how one is written."""

import os
from pathlib import Path


class HomeLayout:
    """The paths of the server's files in one home."""

    def __init__(self, home: Path) -> None:
        # Everything is in one folder, so that a home which already has a `data` or a `logs` is left alone.
        self.root = home / "server"
        self.data = self.root / "data"
        self.initial_password = self.data / "dbms" / "auth.ini"
        self.unfinished_data = self.root / "data.unfinished"
        self.web = self.root / "web"
        self.settings = self.root / "conf" / "neo4j.conf"
        self.log = self.root / "logs" / "console.log"
        self.lock = self.root / "lock"
        self.record = self.root / "process.json"
        self.version = self.root / "version"
        self.password = self.root / "password"
        # This file becomes `password` once the server has accepted it, which completes the first start.
        self.pending_password = self.root / "password.pending"


def read_line(path: Path) -> str | None:
    """The content of a one-line file, or None if it is absent or empty."""
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace").strip() or None
    except FileNotFoundError:
        return None


def write_private(path: Path, text: str) -> None:
    """Write a file that only the user can read, whole or not at all. The caller holds the lock."""
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name(path.name + ".draft")
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding="utf-8", opener=_open_privately) as file:
        file.write(text + "\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _open_privately(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)
