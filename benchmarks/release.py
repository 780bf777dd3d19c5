"""This checkout against the last release, taken from git. Each has a process of its own, and they take turns."""

import contextlib
import io
import itertools
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.measuring import BUILD, TOP, report
from benchmarks.workloads import NAMES, THRESHOLD, for_each_seed

RELEASE = "2143f41"
SECONDS = 8  # for one query
_RIBOSOME_GRAPHS = 20
_WORKER = Path(__file__).with_name("release_worker.py")


class _Outcome(NamedTuple):
    seconds: float
    undecided: int


class _Race(NamedTuple):
    release: _Outcome
    now: _Outcome


class _Versions:
    """The two workers."""

    def __init__(self, release, now):
        self._workers = release, now

    def load(self, workload):
        self._replies("load", workload, search_options=None)

    def search(self, how, workload, query, **options):
        """`how` is "memory", or for a stored workload "first" or "repeated"."""
        search_options = {"pattern": query.pattern, "threshold": THRESHOLD, "delta": query.delta, **options}
        release, now = self._replies(how, workload, search_options)
        return _Race(release=_Outcome(**release), now=_Outcome(**now))

    def _replies(self, how, workload, search_options):
        request = json.dumps({"how": how, "file": str(workload.file), "search_options": search_options})
        replies = []
        for worker in self._workers:
            print(request, file=worker.stdin, flush=True)
            replies.append(json.loads(worker.stdout.readline()))
        return replies


@contextlib.contextmanager
def _versions():
    with _worker(_release_checkout(), suffix="-release") as release, _worker(TOP, suffix="") as now:
        yield _Versions(release, now)


def _release_checkout():
    folder = BUILD / f"release-{RELEASE}"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=TOP, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def _worker(checkout, suffix):
    command = [sys.executable, "-P", "-W", "ignore", _WORKER, suffix]  # -P keeps this folder's modules out of its way
    environment = os.environ | {"PYTHONPATH": str(checkout / "plugin")}
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ribosomes(_graphs):
    slow_races = {}
    with _versions() as versions:
        for workload in for_each_seed("ribosomes", _RIBOSOME_GRAPHS):
            races = [versions.search("memory", workload, query, timeout=SECONDS) for query in workload.queries]
            slow_races[f"seed {workload.seed}"] = [race for race in races if race.release.seconds > 1]
    slow_races["all"] = list(itertools.chain.from_iterable(slow_races.values()))
    rows = [_ribosome_row(name, races) for name, races in slow_races.items()]
    header = ["", "queries", "times as fast", "at least", "release s", "now s", "release undecided", "now"]
    report(f"ribosomes: the queries that take the release over a second, at {SECONDS} s a query", header, rows)


def _ribosome_row(name, races):
    gains = [race.release.seconds / race.now.seconds for race in races]
    release, now = _totals(races)
    decisions = _RIBOSOME_GRAPHS * len(races)
    return [
        name,
        len(races),
        f"{geometric_mean(gains):.0f}",
        f"{min(gains):.1f}",
        f"{release.seconds:.1f}",
        f"{now.seconds:.1f}",
        f"{release.undecided / decisions:.1%}",
        f"{now.undecided / decisions:.1%}",
    ]


def _totals(races):
    def total(outcomes):
        seconds = sum(outcome.seconds for outcome in outcomes)
        return _Outcome(seconds, undecided=sum(outcome.undecided for outcome in outcomes))

    return _Race(release=total([race.release for race in races]), now=total([race.now for race in races]))


def stored_workloads(graphs):
    rows = []
    with _versions() as versions:
        for name in NAMES:
            for how, races in _stored_races(versions, name, graphs).items():
                mean_ratio = geometric_mean(race.now.seconds / race.release.seconds for race in races)
                release, now = _totals(races)
                total_ratio = now.seconds / release.seconds
                rows.append([name, how, f"{mean_ratio:.2f}", f"{total_ratio:.2f}", release.undecided, now.undecided])
    header = ["workload", "search", "geometric mean", "total", "release undecided", "now"]
    report(f"Time over the release's, at {SECONDS} s a query", header, rows)


def _stored_races(versions, name, graphs):
    races = {"first": [], "repeated": []}
    for workload in for_each_seed(name, graphs):
        versions.load(workload)
        for query in workload.queries:
            versions.search("repeated", workload, query, budget=1)  # warms the server and fills the caches
            for how in races:
                races[how].append(versions.search(how, workload, query, timeout=SECONDS))
    return races
