"""The parts of a server's address. `urlsplit` fails on some, and takes a password with a slash for the host."""

import re
from typing import NamedTuple

_ADDRESS = re.compile(r"(?:([^:/]*)://)?(?:.*@)?(\[[^\]]*\]|[^:/?]*)(:\d+)?")


class Parts(NamedTuple):
    scheme: str
    host: str
    port: str  # with its colon, or empty


def parts_of(uri: str) -> Parts:
    found = _ADDRESS.match(uri)
    assert found is not None  # every part may be empty
    scheme, host, port = found.groups("")
    return Parts(scheme.lower(), host, port)
