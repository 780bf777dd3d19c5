"""Questions in a process whose address space is limited, as by `ulimit -v`."""

import subprocess
import sys
import threading

import pytest

import cases
import probmatch
from naive_rows import random_case
from probmatch.matching import lending, workspace
from probmatch.native import threads
from probmatch.native.pool import Pool

_LIMITED = """
import resource, numpy, probmatch
from probmatch.cli.main import execute

def allow_more(megabytes):
    pages = int(open("/proc/self/statm").read().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + (megabytes << 20), -1))

def clique(size):
    return list(probmatch.read(numpy.triu(numpy.full((size, size), 0.5), 1), directed=True))

large, small = clique(1100), clique(250)
probmatch.count(small, "()--()")

allow_more(200)  # a question that does not fit first fills all that it is allowed, which takes time
selects_much = "--".join(f"(p{number})" for number in range(200)) + " WHERE "
selects_much += " AND ".join(f"p{number}.id <> '{number}'" for number in range(200))
try:
    probmatch.count(small, selects_much)
except probmatch.OutOfMemoryError as error:
    print(error)
numpy.savetxt("g.txt", numpy.transpose(numpy.triu_indices(250, 1)), "%d")
print(execute(["count", selects_much, "--files", "g.txt"]))
print(probmatch.count(small, "()--()")[0].possible)

allow_more(800)
print(probmatch.count(large, "()--()", threads=1)[0].possible)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_what_fits_runs_and_what_does_not_gets_our_error(kernels, tmp_path):
    done = subprocess.run([sys.executable, "-c", _LIMITED], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    error, status, edges_afterwards, edges = done.stdout.splitlines()
    assert (edges, status, edges_afterwards) == (str(1100 * 1099 // 2), "1", str(250 * 249 // 2))
    assert error.startswith("out of memory") and f"Error: {error}" in done.stderr


def test_a_lack_of_threads(monkeypatch):
    def refuse(_job):
        raise RuntimeError("can't start new thread")

    may_go_on = threading.Event()
    with Pool(4) as pool:
        pool.submit(may_go_on.wait)
        monkeypatch.setattr(threads, "start", refuse)
        second = pool.submit(int, "7")
        may_go_on.set()
        assert second.result() == 7
    with pytest.raises(probmatch.OutOfMemoryError):
        probmatch.count([("a", "b", 0.5)], "()--()")


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_a_workspace_that_grows_from_nothing_gives_the_same_answers(monkeypatch):
    def answers(case):
        return (
            probmatch.search(case.graphs, case.text, 0.1, witness=True, **case.options).matches,
            probmatch.locate(case.graphs, case.text, 0, **case.options).matches,
            probmatch.count(case.graphs, case.text, induced=case.induced, method="sampling", budget=10**4),
        )

    asked = [random_case(seed) for seed in range(20)]
    with_room_to_spare = list(map(answers, asked))
    monkeypatch.setattr(workspace, "SMALL", 0)
    monkeypatch.setattr(lending, "SMALL", 0)
    monkeypatch.setattr(workspace, "_lender", lending.Lender(workspace._make_workspace, most_idle=0))
    assert list(map(answers, asked)) == with_room_to_spare


def test_threads_take_turns_if_only_one_workspace_fits(monkeypatch):
    """Those that have a graph wait, and those that would only help with a hard one stay away."""
    hard, cycle = cases.hard_pair()
    graphs = [hard | {"id": f"g{number}"} for number in range(3)]
    expected = probmatch.search(graphs, cycle, budget=3_000_000, threads=1).undecided
    monkeypatch.setattr(workspace, "_lender", lending.Lender(workspace._make_workspace, most_idle=4))
    monkeypatch.setattr(lending, "_MARGIN_BYTES", 1 << 60)
    assert probmatch.search(graphs, cycle, budget=3_000_000, threads=4).undecided == expected
    assert len(expected) == 3 and len(workspace._lender._idle) == 1
