"""What `probmatch serve` costs while it waits, and how long someone who asks in Cypher waits for it."""

import random
import subprocess
import time
from statistics import median

import psutil

import probmatch
from benchmarks.measuring import PROBMATCH, SEEDS, open_driver, report, run_cypher, timed
from probmatch.cli.synthetic import networks

_COLLECTION = "benchmark-small"
_PATTERN = "(a:J)--(b:K)--(c:L)--(a)"
_QUESTIONS = 10  # for each seed
_IDLE_SECONDS = 30

_ASK = "CREATE (:ProbQuestion {collection: $collection, name: $name, pattern: $pattern})"
_LOOK = "MATCH (q:ProbQuestion {collection: $collection, name: $name}) RETURN q.status AS status, q.error AS error"
_CLEAR = "MATCH (q:ProbQuestion {collection: $collection}) DELETE q"


def waiting_and_answering(_graphs):
    with probmatch.connect() as db:
        db.collection(_COLLECTION).load(networks(), features="edges")
    with open_driver() as driver:
        service = psutil.Popen([*PROBMATCH, "serve"], stderr=subprocess.DEVNULL)
        try:
            _ask_and_wait(driver, "first")
            rows = [_waiting_row(driver, seed) for seed in SEEDS]
            report("From CREATE to 'answered'", ["seed", "median s", "worst s", "search --save s"], rows)
            report("Idle", ["share of a core"], [[f"{_share_of_a_core(service):.2%}"]])
        finally:
            service.terminate()
            service.wait()
            run_cypher(driver, _CLEAR, collection=_COLLECTION)


def _waiting_row(driver, seed):
    rng = random.Random(seed)
    waits = []
    for number in range(_QUESTIONS):
        time.sleep(rng.random())  # so that questions do not fall in step with the polls
        waits.append(timed(_ask_and_wait, driver, f"{seed}-{number}").seconds)
    command = [*PROBMATCH, "search", _PATTERN, "-c", _COLLECTION, "--save", "by-command"]
    by_command = timed(subprocess.run, command, check=True, capture_output=True)
    return [seed, f"{median(waits):.2f}", f"{max(waits):.2f}", f"{by_command.seconds:.2f}"]


def _ask_and_wait(driver, name):
    run_cypher(driver, _ASK, collection=_COLLECTION, name=name, pattern=_PATTERN)
    while True:
        (question,) = run_cypher(driver, _LOOK, collection=_COLLECTION, name=name)
        if question["status"] == "answered":
            return
        assert question["status"] != "failed", question["error"]
        time.sleep(0.02)


def _share_of_a_core(process):
    before = _processor_seconds(process)
    time.sleep(_IDLE_SECONDS)
    return (_processor_seconds(process) - before) / _IDLE_SECONDS


def _processor_seconds(process):
    times = process.cpu_times()
    return times.user + times.system
