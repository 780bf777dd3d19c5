"""The choice of tests for `make quick`: those that need no Neo4j and no browser, as many as fit into a budget.

Every run notes in pytest's cache how long each test took. A test with no such note is always chosen, so a new test
runs, and so does one that failed last time. The first run in a checkout has no notes, and takes longer.
"""

from collections import Counter

import pytest

BUDGET_SECONDS = 45  # for all workers together
HEAVY_FIXTURES = {"served", "jars", "page"}
CACHE_KEY = "probmatch/durations"
KEPT_DURATIONS = 3  # the least of them counts, because a test may once have waited for kernels to be compiled


def choose(items, durations, budget=BUDGET_SECONDS):
    """The tests to run, in their order. Each file gets the same allowance, and spends it on its cheapest tests."""
    light_items = [item for item in items if HEAVY_FIXTURES.isdisjoint(item.fixturenames)]
    seconds = {item: min(durations.get(_name(item), [0])) for item in light_items}

    spent_by_file = Counter()
    needed_allowance = {}
    for item in sorted(light_items, key=seconds.get):
        spent_by_file[item.path] += seconds[item]
        needed_allowance[item] = spent_by_file[item.path]

    chosen = set()
    for item in sorted(light_items, key=needed_allowance.get):
        budget -= seconds[item]
        if budget < 0:
            break
        chosen.add(item)
    return [item for item in items if item in chosen]


class QuickChoice:
    """A pytest plugin that notes durations, and with `--quick` leaves tests out by them."""

    def __init__(self, config):
        self._config = config
        self._durations = config.cache.get(CACHE_KEY, {})

    @pytest.hookimpl(trylast=True)  # tests that `-k` leaves out must not use up the budget
    def pytest_collection_modifyitems(self, items):
        if self._config.getoption("quick"):
            chosen = choose(items, self._durations)
            self._config.hook.pytest_deselected(items=list(set(items) - set(chosen)))
            items[:] = chosen

    def pytest_runtest_logreport(self, report):
        name = _name(report)
        if report.failed:
            self._durations.pop(name, None)
        elif report.passed and report.when == "call":
            durations = [*self._durations.get(name, []), round(report.duration, 3)]
            self._durations[name] = durations[-KEPT_DURATIONS:]

    def pytest_sessionfinish(self):
        is_worker = hasattr(self._config, "workerinput")
        if not is_worker and not self._config.getoption("collectonly"):
            self._config.cache.set(CACHE_KEY, self._durations)


def _name(item_or_report):
    """Unlike a test's id, this is the same with and without pytest-xdist, which appends the group to the id."""
    file, _line, test = item_or_report.location
    return f"{file}::{test}"
