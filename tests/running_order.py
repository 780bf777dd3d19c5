"""The order of the tests, chosen so that two workers seldom wait for each other, and end together.

pytest-xdist hands the next group of tests to whichever worker is free. The first worker takes the tests that need the
database to themselves, and compiles the kernels for them. Until it has finished, the second worker gets tests that
need neither the kernels nor the database. Long groups come before short ones.
"""

import enum

import pytest


class Stage(enum.IntEnum):
    ALONE = enum.auto()
    PRIVATE_SERVERS = enum.auto()
    WITHOUT_KERNELS = enum.auto()
    IN_MEMORY = enum.auto()
    DATABASE = enum.auto()


STAGE = pytest.StashKey[Stage]()
FOLDERS_WITHOUT_KERNELS = ("readers", "model")


def arrange(items):
    """Sort the tests, and put each in a group, all of which runs on one worker."""
    database_modules = {item.path for item in items if "served" in item.fixturenames}
    for item in items:
        stage = _stage(item, database_modules)
        item.stash[STAGE] = stage
        item.add_marker(pytest.mark.xdist_group(_group(item, stage)))
    items.sort(key=lambda item: item.stash[STAGE])


def _stage(item, database_modules):
    folder = item.path.parent.name
    if item.get_closest_marker("alone"):
        return Stage.ALONE
    if folder == "server":
        return Stage.PRIVATE_SERVERS
    if item.path in database_modules:
        return Stage.DATABASE
    if folder in FOLDERS_WITHOUT_KERNELS:
        return Stage.WITHOUT_KERNELS
    return Stage.IN_MEMORY


def _group(item, stage):
    if stage in (Stage.ALONE, Stage.PRIVATE_SERVERS):
        return stage.name.lower()
    # A module stays together, so that its fixtures are set up once.
    return f"{item.path.parent.name}.{item.path.stem}"
