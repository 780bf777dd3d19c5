"""What only a real process shows: its start, its signals, its pipes and its end."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import cases

PATH = "(a:A)--(b:B)--(c:C)"
INSTALLED_PROGRAM = Path(sys.executable).with_name("probmatch")


def test_help_imports_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "probmatch", "search", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = {entry.split("|")[-1].strip() for entry in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "neo4j", "networkx", "scipy", "matplotlib", "lark"}


def test_the_installed_program_prints_all_and_ends_with_the_commands_status(kernels, file):
    line = [INSTALLED_PROGRAM, "count", "--files", file, PATH, "--budget", "1"]
    buffered_latin = os.environ | {"PYTHONUNBUFFERED": "", "PYTHONIOENCODING": "latin-1"}
    done = subprocess.run(line, capture_output=True, text=True, env=buffered_latin)
    assert done.returncode == 3, done.stderr
    assert "\\u2265" in done.stdout  # the sign for "at least", which Latin-1 lacks
    assert "Traceback" not in done.stderr


def test_ctrl_c_ends_a_search_that_would_never_end(kernels, tmp_path):
    graph, hard_pattern = cases.hard_pair()
    file = cases.write_lines(tmp_path / "g.json", [graph])
    patterns = tmp_path / "patterns"
    patterns.write_text(f"(:A)--(:A)\n{hard_pattern}\n")
    line = [sys.executable, "-m", "probmatch", "search", "--pattern-file", patterns, "--files", file]
    line += ["--budget", str(10**17)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.readline()  # the first answer: the kernels are loaded
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        try:
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Interrupted.")


def test_a_closed_pipe_is_no_error_message(kernels, file):
    line = f"'{sys.executable}' -m probmatch search '{PATH}' --files '{file}' | true"
    assert "Error" not in subprocess.run(line, shell=True, capture_output=True, text=True).stderr


def test_a_load_leaves_no_warning_where_processes_are_not_forked(served, file, stored):
    """As on macOS and Windows, and from Python 3.14."""
    code = "import multiprocessing as m; m.set_start_method('spawn'); from probmatch.cli.main import run; run()"
    line = [sys.executable, "-c", code, "load", file, "-c", stored.name]
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | served.environment, check=True)
    assert "Loaded 3 graphs" in done.stdout
    assert "Warning" not in done.stderr
