"""What a home remembers of its latest server process."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from probmatch.server.layout import write_private

HOST = "127.0.0.1"


@dataclass(frozen=True)
class ProcessRecord:
    """The record outlives the process, so that the next start can take the same ports."""

    pid: int
    created: float  # tells the process from a later one with the same id
    bolt_port: int
    http_port: int
    version: str
    ready: bool = False  # whether a command has seen the server complete its start

    @property
    def uri(self) -> str:
        return f"bolt://{HOST}:{self.bolt_port}"

    @property
    def browser(self) -> str:
        return f"http://{HOST}:{self.http_port}/browser/"

    def write(self, path: Path) -> None:
        write_private(path, json.dumps(asdict(self)))


def read_record(path: Path) -> ProcessRecord | None:
    """The record, or None if it is absent or damaged: it holds nothing that a new start cannot replace."""
    try:
        fields = json.loads(path.read_bytes())
        return ProcessRecord(
            pid=int(fields["pid"]),
            created=float(fields["created"]),
            bolt_port=int(fields["bolt_port"]),
            http_port=int(fields["http_port"]),
            version=str(fields["version"]),
            ready=bool(fields["ready"]),
        )
    except (FileNotFoundError, ValueError, TypeError, KeyError, OverflowError):
        return None
