import csv
import io
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import cases
from probmatch.cli.asking import spread_files
from probmatch.cli.main import main

PATH = "(a:A)--(b:B)--(c:C)"
HOSTILE = "=`x'\x1b[31m\n<b>"


@pytest.fixture
def file(tmp_path):
    graphs = [
        cases.simple_graph("ABC", [(0, 1, p), (1, 2, p)], name)
        for name, p in (("low", 0.2), (HOSTILE, 0.9), ("mid", 0.8))
    ]
    return cases.write_lines(tmp_path / "graphs.jsonl", graphs)


def test_every_command_has_help_with_an_example():
    commands = [main, *main.commands.values(), *main.commands["server"].commands.values()]
    assert all("Example:" in command.help and "probmatch " in command.help for command in commands)
    assert all(option.help for command in commands for option in command.params if option.param_type_name == "option")


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "probmatch", "search", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and not imported & {"numpy", "numba", "neo4j", "networkx", "scipy", "matplotlib", "lark"}


def test_files_takes_many_values():
    assert spread_files(["search", "--files", "a", "b", "(x)--(y)", "-t", "1"]) == [
        "search",
        "--files",
        "a",
        "--files",
        "b",
        "(x)--(y)",
        "-t",
        "1",
    ]


def test_a_collection_from_load_to_drop(online, file, tmp_path):
    at = "--collection", HOSTILE
    assert (
        "Loaded 3 graphs (9 vertices, 6 edges, 3 tables)"
        in online("load", file, *at, "--correlation", "mixture:1").stdout
    )
    (listed,) = [own for own in json.loads(online("list", "--format", "json").stdout) if own["name"] == HOSTILE]
    assert (listed["graphs"], listed["vertices"], listed["edges"]) == (3, 9, 6)
    answer = json.loads(online("search", PATH, *at, "--format", "json", "--save", HOSTILE).stdout)
    assert [(own["graph"], round(own["probability"], 9)) for own in answer["matches"]] == [(HOSTILE, 0.9), ("mid", 0.8)]
    assert {"graphs", "candidates", "pruned", "accepted", "verified"} < answer["stats"].keys() and answer[
        "undecided"
    ] == []
    shown = (
        online("search", PATH, *at, "--witness", "--explain-graph", "low").stdout
        + online("list").stdout
        + online("answers", *at).stdout
    )
    assert "\x1b" not in shown and "Graph low: no match, decided by" in shown and "UNWIND $features" in shown
    online("answers", *at, "--remove", HOSTILE)
    assert "Indexed 3 graphs" in online("index", *at, "--max-l", 3).stdout
    assert "consistent" in online("check", *at).stdout
    assert "Refreshed 0" in online("refresh", *at).stdout
    exported = online("export", *at).stdout
    (tmp_path / "exported").write_text(exported)
    online("load", tmp_path / "exported", "-c", "copy")
    assert online("export", "-c", "copy").stdout == exported
    online("delete", "low", "mid", "-c", "copy")
    assert len(online("export", "-c", "copy").stdout.splitlines()) == 1
    online("drop", *at, stdin=subprocess.DEVNULL)
    assert "there is no collection" in online("search", PATH, *at, status=1).stderr


def test_files_need_no_server_and_many_patterns_run_at_once(command, file, tmp_path):
    (tmp_path / "patterns.txt").write_text(f"{PATH}\n(:A)--(:B)\n")
    line = "search", "--pattern-file", tmp_path / "patterns.txt", "--files", file, "--threshold", 0.7
    answers = json.loads(command(*line, "--format", "json").stdout)
    assert [(own["pattern"], len(own["matches"])) for own in answers] == [("patterns-1", 1), ("patterns-2", 2)]
    rows = list(csv.DictReader(io.StringIO(command(*line, "--format", "csv").stdout)))
    assert [(row["pattern"], row["graph"][:2]) for row in rows] == [
        ("patterns-1", "'="),
        ("patterns-2", "'="),
        ("patterns-2", "mi"),
    ]
    assert not os.listdir(os.environ["PROBMATCH_HOME"])


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([PATH, "--threshold", 50], 2, "for 50% write 0.5"),
        ([PATH, "--delta", 2], 2, "delta must be smaller"),
        ([], 2, "give either a PATTERN"),
        ([PATH, "--save", "x"], 2, "excludes"),
        ([PATH, "--draw", "x.gif"], 2, ".svg, .png or .pdf"),
        (["(a)--(b"], 1, "line 1, column 8"),
        ([PATH, "--labels", "no-such-file"], 1, "no-such-file"),
    ],
)
def test_mistakes(command, file, arguments, status, cause):
    assert cause in command("search", *arguments, "--files", file, status=status).stderr


def test_undecided_graphs_give_status_3(command, tmp_path):
    graph, pattern = cases.hard_pair()
    done = command(
        "search", pattern, "--files", cases.write_lines(tmp_path / "g.json", [graph]), "--timeout", 0.2, status=3
    )
    assert "Undecided" in done.stdout and "hard" in done.stdout


def test_a_wrong_password_and_an_unreachable_server_are_one_line(command, served):
    (line,) = command(
        "list", status=1, environment=served.environment | {"NEO4J_PASSWORD": "hunter22"}
    ).stderr.splitlines()
    assert "refused the user name or password" in line and "hunter22" not in line
    with socket.socket() as taken:  # ours, and not listening
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        (line,) = command("list", status=1, environment={"NEO4J_URI": f"bolt://{address}"}).stderr.splitlines()
        assert f"cannot reach Neo4j at bolt://{address}" in line
        (line,) = command(
            "list", status=1, environment={"NEO4J_URI": f"bolt://me:hunter22@{address}"}
        ).stderr.splitlines()
        assert "hunter22" not in line


def test_ctrl_c_ends_a_search_that_would_never_end(tmp_path):
    graph, pattern = cases.hard_pair()
    (tmp_path / "patterns").write_text(f"(:A)--(:A)\n{pattern}\n")
    line = [
        "search",
        "--pattern-file",
        tmp_path / "patterns",
        "--files",
        cases.write_lines(tmp_path / "g.json", [graph]),
        "--budget",
        str(10**17),
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "probmatch", *line], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        process.stdout.readline()  # the first answer: the kernels are loaded
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        try:
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Interrupted.")


def test_a_load_leaves_no_warning_where_processes_are_not_forked(served, file, stored):
    """As on macOS and Windows, and from Python 3.14."""
    code = "import multiprocessing as m; m.set_start_method('spawn'); from probmatch.cli.main import run; run()"
    line = [sys.executable, "-c", code, "load", file, "-c", stored.name]
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | served.environment, check=True)
    assert "Loaded 3 graphs" in done.stdout and "Warning" not in done.stderr


def test_a_closed_pipe_is_no_error_message(file):
    line = f"'{sys.executable}' -m probmatch search '{PATH}' --files '{file}' | true"
    assert "Error" not in subprocess.run(line, shell=True, capture_output=True, text=True).stderr


def test_the_demo_runs_twice_and_its_suggestions_work(online, tmp_path):
    import shlex

    first, second = online("demo").stdout, online("demo").stdout
    assert "synthetic" in first and " of 300 graphs match" in first and "Skipped 300" in second
    for line in first.split("Try next:\n")[1].splitlines()[:-1]:
        online(*shlex.split(line)[1:], cwd=tmp_path)
    assert (tmp_path / "match.png").exists()


def test_the_server_commands_without_a_server(command):
    assert "not running" in command("server", "status").stdout
    assert "not running" in command("server", "stop").stdout


def test_cypher_as_it_is_typed_with_parameters(command, file):
    query = "MATCH (a:A|X {id: $first})--(b) MATCH (b)--(c) WHERE c.id IN $last RETURN a, c"
    asked = ("--param", "first=v0", "--param", "last=['v2', 7]", "--delta", "49%", "--induced", "--format", "json")
    done = command("search", "--files", file, query, *asked)
    assert [own["graph"] for own in json.loads(done.stdout)["matches"]] == [HOSTILE, "mid"]
    assert "'last' has no value" in command("search", "--files", file, query, *asked[:2], status=1).stderr
    for wrong in (("--param", "first"), ("--delta", "0.2"), ("--in", "mid"), ("--like", "v0,v1")):
        command("search", "--files", file, PATH, *wrong, status=2)


def test_many_examples_in_one_command(command, file, tmp_path):
    (tmp_path / "sets.tsv").write_text(
        "set\tmember\npath\tv0\npath\tB\npath\tv2\napart\tv0\napart\tv2\nedge\tv0\nedge\tv1\n"
    )
    asked = ("search", "--files", file, "--like-file", tmp_path / "sets.tsv", "--in", "mid", "--only", "low", "-t", 0.1)
    done = command(*asked, "--format", "json")
    assert [(own["pattern"], len(own["matches"])) for own in json.loads(done.stdout)] == [("path", 0), ("edge", 1)]
    assert "Pattern path: (v0:A)--(v1:B), (v1)--(v2:C)" in done.stderr and "apart: in 'mid', no edge" in done.stderr
    assert "edge: delta must be smaller" in command(*asked, "--delta", 1, status=3).stderr


def test_locate_and_count_in_every_form(command, file, tmp_path):
    (tmp_path / "two.txt").write_text("(a:A)--(graph)\n(`=x`:C)--(b)--(c)\n")
    two = ("--files", file, "--pattern-file", tmp_path / "two.txt", "--only", "mid")
    rows = list(csv.DictReader(io.StringIO(command("locate", *two, "--format", "csv").stdout)))
    assert [(row["pattern"], row["vertex_graph"], row["'=x"]) for row in rows] == [
        ("two-1", "v1", ""),
        ("two-2", "", "v2"),
    ]
    answers = json.loads(
        command("locate", *two, "--format", "json", "--top", 1, "--report", tmp_path / "rows.html").stdout
    )
    assert answers[0]["matches"][0]["vertices"] == {"a": "v0", "graph": "v1"} and (tmp_path / "rows.html").exists()
    assert (
        "1 row in 1 of 3 graphs"
        in command("locate", "--files", file, PATH, "--by", "b", "-t", 0.7, "--draw", tmp_path / "row.pdf").stdout
    )
    counts = json.loads(command("count", *two, "--format", "json").stdout)
    assert [(own["pattern"], own["possible"], round(own["expected"], 2)) for own in counts] == [
        ("two-1", 1, 0.8),
        ("two-2", 1, 0.64),
    ]
    (_, row) = csv.DictReader(io.StringIO(command("count", *two, "--format", "csv", "--distribution").stdout))
    assert (row["quantile_0.05"], row["quantile_0.95"]) == ("0.0", "1.0")
    assert "≥" in command("count", "--files", file, PATH, "--budget", 1, status=3).stdout
    assert "by names 'z'" in command("locate", "--files", file, PATH, "--by", "z", status=2).stderr


def test_all_lists_the_graphs_that_do_not_match(command, file):
    answer = json.loads(command("search", "--files", file, PATH, "--all", "--format", "json").stdout)
    (other,) = answer["others"]
    assert other["graph"] == "low" and other["lower"] <= 0.04 <= other["upper"] < 0.5
