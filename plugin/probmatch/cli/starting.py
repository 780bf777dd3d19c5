"""Settings of the interpreter that make a command start sooner. A library must leave those to its program."""

from __future__ import annotations

import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # imports make half a million, and next to no garbage
_LIBRARIES_OF_FRAMES = ("pandas", "pyarrow")


def prepare_interpreter() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.meta_path.insert(0, _DriverWithoutFrames())


class _DriverWithoutFrames:
    """Neo4j's driver imports these libraries if it can, in case it is handed their values. No command does that.

    They take twice as long to import as the driver itself. Anything else can still import them.
    """

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> None:
        driver = sys.modules.get("neo4j")
        is_importing_driver = driver is not None and "GraphDatabase" not in vars(driver)
        if name in _LIBRARIES_OF_FRAMES and is_importing_driver:
            raise ModuleNotFoundError(f"the driver does without {name}", name=name)
