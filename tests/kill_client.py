"""The command that `kills.py` kills. Importing this module loads the libraries and kernels that it will need."""

import json
import os
import sys
from pathlib import Path

import pytest

import probmatch.api.collection
from probmatch.cli.main import run
from probmatch.engine.running import warm_up
from probmatch.store import records
from probmatch.store.changing import changes
from probmatch.store.loading import loader
from probmatch.store.upkeep import reindex
from probmatch.store.writing import answers, blocks, sweep

warm_up.for_loading()
warm_up.for_questions_without_paths()


def main(arguments, environment, output):
    """Become `probmatch` with those arguments and that environment, and write both streams to the file `output`."""
    os.environ.clear()
    os.environ.update(environment)
    with open(output, "w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    _shrink_transactions()
    if arguments[0] == "update":
        _, file, _, collection = arguments
        _update(file, collection)
    else:
        sys.argv[1:] = map(str, arguments)
        run()


def _update(file, collection):
    """It has no command."""
    with probmatch.connect() as db:
        for edits in json.loads(Path(file).read_text()):
            db.collection(collection).update("large", **edits)


def _shrink_transactions():
    """A short run then has dozens of transactions and blocks, and one graph spans many."""
    patch = pytest.MonkeyPatch()  # it refuses a name that does not exist
    patch.setattr(records, "PIECE_ELEMENTS", 150)
    patch.setattr(blocks, "_PART_ENTRIES", 200)
    patch.setattr(sweep, "_LIMIT", 100)
    patch.setattr(sweep, "_GRAPHS", 5)
    patch.setattr(sweep, "_MATCHES", 10)
    patch.setattr(answers, "_BATCH_WEIGHT", 60)
    patch.setattr(changes, "MOST_WEIGHT", 300)
    patch.setattr(loader, "BLOCK_BYTES", 4000)
    patch.setattr(reindex, "BLOCK_BYTES", 4000)
