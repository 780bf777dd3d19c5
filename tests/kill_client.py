"""The command that `kills.py` kills. Importing this module loads the libraries and kernels that it will need."""

import os
import sys

import pytest

import probmatch.api.collection  # noqa: F401
from probmatch.cli.main import run
from probmatch.engine.running import warm_up
from probmatch.store import records
from probmatch.store.loading import loader
from probmatch.store.upkeep import reindex
from probmatch.store.writing import blocks, sweep

warm_up.for_loading()


def main(arguments, environment, output):
    """Become `probmatch` with those arguments and that environment, and write both streams to the file `output`."""
    os.environ.clear()
    os.environ.update(environment)
    with open(output, "w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    _shrink_transactions()
    sys.argv[1:] = map(str, arguments)
    run()


def _shrink_transactions():
    """A short run then has dozens of transactions and blocks, and one graph spans many."""
    patch = pytest.MonkeyPatch()  # it refuses a name that does not exist
    patch.setattr(records, "PIECE_ELEMENTS", 150)
    patch.setattr(blocks, "_PART_ENTRIES", 200)
    patch.setattr(sweep, "_LIMIT", 100)
    patch.setattr(sweep, "_GRAPHS", 5)
    patch.setattr(loader, "BLOCK_BYTES", 4000)
    patch.setattr(reindex, "BLOCK_BYTES", 4000)
