"""The commands that work on a database."""

import json
import shlex
import socket

import cases

PATH = "(a:A)--(b:B)--(c:C)"


def test_a_collection_from_load_to_drop(online, file, hostile_id, tmp_path):
    collection = ("--collection", hostile_id)
    loaded = online("load", file, *collection, "--correlation", "mixture:1")
    assert "Loaded 3 graphs (9 vertices, 6 edges, 3 tables)" in loaded.stdout
    listing = json.loads(online("list", "--format", "json").stdout)
    (listed,) = [entry for entry in listing if entry["name"] == hostile_id]
    assert (listed["graphs"], listed["vertices"], listed["edges"]) == (3, 9, 6)

    answer = json.loads(online("search", PATH, *collection, "--format", "json", "--save", hostile_id).stdout)
    matches = [(match["graph"], round(match["probability"], 9)) for match in answer["matches"]]
    assert matches == [(hostile_id, 0.9), ("mid", 0.8)]
    assert {"graphs", "candidates", "pruned", "accepted", "verified"} < answer["stats"].keys()
    assert answer["undecided"] == []

    explained = online("search", PATH, *collection, "--witness", "--explain-graph", "low").stdout
    assert "Graph low: no match, decided by" in explained
    assert "UNWIND $features" in explained
    assert "\x1b" not in explained + online("list").stdout + online("answers", *collection).stdout

    online("answers", *collection, "--remove", hostile_id)
    assert "Indexed 3 graphs" in online("index", *collection, "--max-l", 3).stdout
    assert "consistent" in online("check", *collection).stdout
    assert "Refreshed 0" in online("refresh", *collection).stdout

    exported = online("export", *collection).stdout
    (tmp_path / "exported").write_text(exported)
    online("load", tmp_path / "exported", "-c", "copy")
    assert online("export", "-c", "copy").stdout == exported
    online("delete", "low", "mid", "-c", "copy")
    assert len(online("export", "-c", "copy").stdout.splitlines()) == 1

    online("drop", *collection)  # with no terminal, it does not ask first
    assert "there is no collection" in online("search", PATH, *collection, status=1).stderr


def test_a_wrong_password_and_an_unreachable_server_are_one_line(command, served):
    def complaint(environment):
        (line,) = command("list", status=1, environment=environment).stderr.splitlines()
        return line

    line = complaint(served.environment | {"NEO4J_PASSWORD": "hunter22"})
    assert "refused the user name or password" in line
    assert "hunter22" not in line
    with socket.socket() as taken:  # ours, and not listening
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert f"cannot reach Neo4j at bolt://{address}" in complaint({"NEO4J_URI": f"bolt://{address}"})
        assert "hunter22" not in complaint({"NEO4J_URI": f"bolt://me:hunter22@{address}"})


def test_the_demo_runs_twice_and_its_suggestions_work(online, tmp_path):
    first_run = online("demo").stdout
    assert "synthetic" in first_run
    assert " of 300 graphs match" in first_run
    assert "Skipped 300" in online("demo").stdout

    *suggestions, _server_stop = first_run.split("Try next:\n")[1].splitlines()
    for suggestion in suggestions:
        _program, *arguments = shlex.split(suggestion)
        online(*arguments, cwd=tmp_path)
    assert (tmp_path / "match.png").exists()


def test_patterns_with_one_id_are_saved_apart(online, stored, file, tmp_path):
    stored.load(file)
    patterns = [cases.simple_graph(labels, [(0, 1, None)], "twin") for labels in ("AB", "AC")]
    cases.write_lines(tmp_path / "patterns.jsonl", patterns)
    done = online("search", "--pattern-file", tmp_path / "patterns.jsonl", "-c", stored.name, "--save", "found")
    assert "'twin' to 'twin-2'" in done.stderr
    saved = {answer["name"]: answer["pattern"] for answer in stored.answers()}
    assert saved == {"found/twin": "(v0:A)--(v1:B)", "found/twin-2": "(v0:A)--(v1:C)"}
