"""What `probmatch serve` costs while it waits, and how long someone who asks in Cypher waits for it."""

import random
import subprocess
import sys
import time
from statistics import median

import neo4j
import psutil

import probmatch
from benchmarks.workloads import SEEDS, report, timed
from probmatch.cli.synthetic import networks

_NAME, _PATTERN = "benchmark-small", "(a:J)--(b:K)--(c:L)--(a)"
_QUESTIONS, _IDLE_SECONDS = 10, 30


def _ask(database, name):
    """Returns once it is answered."""
    key = {"collection": _NAME, "name": name}
    database.run("CREATE (q:ProbQuestion) SET q = $all", {"all": key | {"pattern": _PATTERN}}, neo4j.WRITE_ACCESS)
    look = "MATCH (q:ProbQuestion {collection: $collection, name: $name}) RETURN q.status, q.error"
    while (outcome := database.run(look, key, neo4j.READ_ACCESS)[0])[0] != "answered":
        assert outcome[0] != "failed", outcome[1]
        time.sleep(0.02)


def _share_of_a_core(process):
    before = sum(process.cpu_times()[:2])
    time.sleep(_IDLE_SECONDS)
    return (sum(process.cpu_times()[:2]) - before) / _IDLE_SECONDS


def waiting_and_answering(_graphs):
    with probmatch.connect() as db:
        db.collection(_NAME).load(networks(), features="edges")
        server = psutil.Popen([sys.executable, "-m", "probmatch", "serve"], stderr=subprocess.DEVNULL)
        try:
            _ask(db._database, "first")
            rows = []
            for seed in SEEDS:
                chance, waits = random.Random(seed), []
                for number in range(_QUESTIONS):
                    time.sleep(chance.random())  # so that questions do not fall in step with the polls
                    waits.append(timed(_ask, db._database, f"{seed}-{number}")[0])
                line = [sys.executable, "-m", "probmatch", "search", _PATTERN, "-c", _NAME, "--save", "by-command"]
                command, _ = timed(subprocess.run, line, check=True, capture_output=True)
                rows.append([seed, *(f"{own:.2f}" for own in (median(waits), max(waits), command))])
            report("From CREATE to 'answered'", ["seed", "median s", "worst s", "search --save s"], rows)
            report("Idle", ["share of a core"], [[f"{_share_of_a_core(server):.2%}"]])
        finally:
            server.terminate()
            server.wait()
            db._database.run("MATCH (q:ProbQuestion {collection: $name}) DELETE q", {"name": _NAME}, neo4j.WRITE_ACCESS)
