"""What a home remembers of its latest server process."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from probmatch.server.layout import write_private

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Record:
    """It outlives the process, so that the next start can take the same ports."""

    pid: int
    created: float
    bolt_port: int
    http_port: int
    version: str
    ready: bool = False

    @property
    def uri(self) -> str:
        return f"bolt://{HOST}:{self.bolt_port}"

    @property
    def browser(self) -> str:
        return f"http://{HOST}:{self.http_port}/browser/"

    def write(self, path: Path) -> None:
        write_private(path, json.dumps(asdict(self)))


def read_record(path: Path) -> Record | None:
    """The record, or None if it is absent or damaged: it holds nothing that a new start cannot replace."""
    try:
        fields = json.loads(path.read_bytes())
        return Record(**{name: kind(fields[name]) for name, kind in Record.__annotations__.items()})
    except (FileNotFoundError, ValueError, TypeError, KeyError, OverflowError):
        return None
