"""The choice of tests for `make quick`."""

from typing import NamedTuple

import quick


class Item(NamedTuple):
    """What the choice needs to know of a collected test."""

    path: str
    name: str
    fixturenames: tuple = ()

    @property
    def location(self):
        return self.path, 0, self.name


def chosen_names(items, durations, budget):
    return [item.name for item in quick.choose(items, durations, budget)]


def test_whatever_needs_neo4j_or_a_browser_is_left_out():
    items = [Item("a.py", fixture, (fixture,)) for fixture in ("served", "jars", "page", "tmp_path")]
    assert chosen_names(items, durations={}, budget=10) == ["tmp_path"]


def test_the_files_share_the_budget():
    many_cheap = [Item("a.py", name) for name in ("first", "second", "third")]
    few_dear = [Item("b.py", name) for name in ("dearest", "dear")]
    durations = {"a.py::first": [2], "a.py::second": [2], "a.py::third": [2], "b.py::dearest": [9], "b.py::dear": [3]}
    assert chosen_names(many_cheap + few_dear, durations, budget=8) == ["first", "second", "dear"]


def test_a_new_test_is_chosen_and_one_slow_run_does_not_count():
    items = [Item("a.py", name) for name in ("slow", "new", "once slow")]
    durations = {"a.py::slow": [30, 31], "a.py::once slow": [1, 30]}
    assert chosen_names(items, durations, budget=5) == ["new", "once slow"]
