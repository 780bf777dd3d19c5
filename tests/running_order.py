"""The order of the tests, chosen so that two workers seldom wait for each other, and end together.

pytest-xdist hands the next group of tests to whichever worker is free. The first worker takes the tests that need the
database to themselves, and compiles the kernels for them. Meanwhile the second worker gets the tests that need no
kernels, and then those that need no database. The order decides only how long a run takes, never what passes.
"""

import enum

import pytest


class Stage(enum.IntEnum):
    ALONE = enum.auto()
    WITHOUT_KERNELS = enum.auto()
    WITH_KERNELS = enum.auto()
    DATABASE = enum.auto()


STAGE = pytest.StashKey[Stage]()
FOLDERS_WITHOUT_KERNELS = ("model", "readers", "server", "suite")


def arrange(items):
    """Sort the tests, and put each in a group, all of which runs on one worker."""
    database_modules = _modules_that_use("served", items)
    kernel_modules = _modules_that_use("kernels", items)
    for item in items:
        stage = _stage(item, database_modules, kernel_modules)
        item.stash[STAGE] = stage
        item.add_marker(pytest.mark.xdist_group(_group(item, stage)))
    items.sort(key=_place)


def _place(item):
    """Neo4j forgets all its plans when an index comes or goes, which costs least before it has made any."""
    keeps_plans = item.get_closest_marker("drops_indexes") is None
    return item.stash[STAGE], keeps_plans


def _modules_that_use(fixture, items):
    return {item.path for item in items if fixture in item.fixturenames}


def _stage(item, database_modules, kernel_modules):
    # A test's own Cypher may count, scan or change anything, and is not tried again if it meets another's deletion.
    if "cypher" in item.fixturenames or item.get_closest_marker("alone"):
        return Stage.ALONE
    if item.path in database_modules:
        return Stage.DATABASE
    if item.path.parent.name in FOLDERS_WITHOUT_KERNELS and item.path not in kernel_modules:
        return Stage.WITHOUT_KERNELS
    return Stage.WITH_KERNELS


def _group(item, stage):
    if stage is Stage.ALONE:
        return "alone"
    # A module stays together, so that its fixtures are set up once.
    return f"{item.path.parent.name}.{item.path.stem}"
