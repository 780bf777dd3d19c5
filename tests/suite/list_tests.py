"""A program that collects tests, and writes each one's id and a digest of its parameters to a file of JSON.

Usage: list_tests.py OUTPUT DAYS PATH. It collects PATH with a clock that is DAYS ahead.
"""

import hashlib
import json
import sys
import time
from pathlib import Path

import pytest

SECONDS_IN_A_DAY = 86_400


def described(value):
    """Plain data as text. Any other object counts only by its type, since its text may hold its address."""
    if isinstance(value, str | bytes | int | float):
        return repr(value)
    if isinstance(value, dict):
        return described(list(value.items()))
    if isinstance(value, list | tuple):
        return str([described(part) for part in value])
    if isinstance(value, set | frozenset):
        return str(sorted(described(member) for member in value))
    return type(value).__name__


class Listing:
    """A pytest plugin that notes the collected tests."""

    def __init__(self):
        self.digests = {}

    def pytest_itemcollected(self, item):
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        self.digests[item.nodeid] = hashlib.sha256(described(parameters).encode()).hexdigest()


def main(output, days, path):
    real_time = time.time
    time.time = lambda: real_time() + int(days) * SECONDS_IN_A_DAY
    listing = Listing()
    status = pytest.main(["--collect-only", "-qq", "--assert=plain", path], plugins=[listing])
    Path(output).write_text(json.dumps(listing.digests))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
