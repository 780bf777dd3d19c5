"""The commands that need no database."""

import csv
import io
import json
import logging
import os
import warnings

import pytest

import cases
from probmatch.cli.asking import spread_files
from probmatch.cli.main import main
from probmatch.cli.messages import messages_routed
from probmatch.errors import warn

PATH = "(a:A)--(b:B)--(c:C)"


def csv_rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def match_counts(done):
    """For each answer that a command printed as JSON, its pattern's name and how many matches it has."""
    return [(answer["pattern"], len(answer["matches"])) for answer in json.loads(done.stdout)]


def test_every_command_has_help_with_an_example():
    for command in (main, *main.commands.values(), *main.commands["server"].commands.values()):
        assert "Example:" in command.help, command.name
        assert "probmatch " in command.help, command.name
        options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
        assert [option.name for option in options if not option.help] == [], command.name


def test_files_takes_many_values():
    typed = ["search", "--files", "a", "b", "(x)--(y)", "-t", "1"]
    assert spread_files(typed) == ["search", "--files", "a", "--files", "b", "(x)--(y)", "-t", "1"]


def test_files_need_no_server_and_many_patterns_run_at_once(command, file, tmp_path):
    (tmp_path / "patterns.txt").write_text(f"{PATH}\n(:A)--(:B)\n")
    search = ("search", "--pattern-file", tmp_path / "patterns.txt", "--files", file, "--threshold", 0.7)
    assert match_counts(command(*search, "--format", "json")) == [("patterns-1", 1), ("patterns-2", 2)]
    rows = csv_rows(command(*search, "--format", "csv"))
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
    file = cases.write_lines(tmp_path / "g.json", [graph])
    done = command("search", pattern, "--files", file, "--timeout", 0.2, status=3)
    assert "Undecided" in done.stdout
    assert "hard" in done.stdout


def test_the_server_commands_without_a_server(command):
    assert "not running" in command("server", "status").stdout
    assert "not running" in command("server", "stop").stdout


def test_cypher_as_it_is_typed_with_parameters(command, file, hostile_id):
    query = "MATCH (a:A|X {id: $first})--(b) MATCH (b)--(c) WHERE c.id IN $last RETURN a, c"
    search = ("search", "--files", file, query, "--param", "first=v0")
    done = command(*search, "--param", "last=['v2', 7]", "--delta", "49%", "--induced", "--format", "json")
    assert [match["graph"] for match in json.loads(done.stdout)["matches"]] == [hostile_id, "mid"]
    assert "'last' has no value" in command(*search, status=1).stderr
    for wrong in (("--param", "first"), ("--delta", "0.2"), ("--in", "mid"), ("--like", "v0,v1")):
        command("search", "--files", file, PATH, *wrong, status=2)


def test_many_examples_in_one_command(command, file, tmp_path):
    sets = tmp_path / "sets.tsv"
    sets.write_text("set\tmember\npath\tv0\npath\tB\npath\tv2\napart\tv0\napart\tv2\nedge\tv0\nedge\tv1\n")
    search = ("search", "--files", file, "--like-file", sets, "--in", "mid", "--only", "low", "-t", 0.1)
    done = command(*search, "--format", "json")
    assert match_counts(done) == [("path", 0), ("edge", 1)]
    assert "Pattern path: (v0:A)--(v1:B), (v1)--(v2:C)" in done.stderr
    assert "apart: in 'mid', no edge" in done.stderr
    assert "edge: delta must be smaller" in command(*search, "--delta", 1, status=3).stderr


@pytest.fixture
def two_patterns(file, tmp_path):
    """The flags that put two patterns to one graph. One variable has a column's name, and one looks like a formula."""
    (tmp_path / "two.txt").write_text("(a:A)--(graph)\n(`=x`:C)--(b)--(c)\n")
    return "--files", file, "--pattern-file", tmp_path / "two.txt", "--only", "mid"


def test_locate_in_every_form(command, file, two_patterns, tmp_path):
    rows = csv_rows(command("locate", *two_patterns, "--format", "csv"))
    assert [(row["pattern"], row["vertex_graph"], row["'=x"]) for row in rows] == [
        ("two-1", "v1", ""),
        ("two-2", "", "v2"),
    ]

    done = command("locate", *two_patterns, "--format", "json", "--top", 1, "--report", tmp_path / "rows.html")
    assert json.loads(done.stdout)[0]["matches"][0]["vertices"] == {"a": "v0", "graph": "v1"}
    assert (tmp_path / "rows.html").exists()

    done = command("locate", "--files", file, PATH, "--by", "b", "-t", 0.7, "--draw", tmp_path / "row.pdf")
    assert "1 row in 1 of 3 graphs" in done.stdout
    assert "by names 'z'" in command("locate", "--files", file, PATH, "--by", "z", status=2).stderr


def test_count_in_every_form(command, file, two_patterns):
    counts = json.loads(command("count", *two_patterns, "--format", "json").stdout)
    assert [(count["pattern"], count["possible"], round(count["expected"], 2)) for count in counts] == [
        ("two-1", 1, 0.8),
        ("two-2", 1, 0.64),
    ]
    _, row = csv_rows(command("count", *two_patterns, "--format", "csv", "--distribution"))
    assert (row["quantile_0.05"], row["quantile_0.95"]) == ("0.0", "1.0")
    assert "≥" in command("count", "--files", file, PATH, "--budget", 1, status=3).stdout


def test_all_lists_the_graphs_that_do_not_match(command, file):
    answer = json.loads(command("search", "--files", file, PATH, "--all", "--format", "json").stdout)
    (other,) = answer["others"]
    assert other["graph"] == "low"
    assert other["lower"] <= 0.04 <= other["upper"] < 0.5


def test_a_command_leaves_logging_and_warnings_as_they_were(capsys):
    def settings():
        ours = logging.getLogger("probmatch")
        drivers = logging.getLogger("neo4j")
        return (
            ours.level,
            ours.propagate,
            [*ours.handlers, *drivers.handlers],
            [*warnings.filters],
            warnings.showwarning,
        )

    before = settings()
    with messages_routed():
        logging.getLogger("probmatch").info("a\nnote")
        warn("a doubt")
        warn("a doubt")
    assert capsys.readouterr().err == "a\\nnote\nWarning: a doubt\n"
    assert settings() == before


def test_influence_in_every_form(command, file, two_patterns, tmp_path):
    asking = ("influence", PATH, "--files", file, "--only", "mid", "--given", "v0--v1")
    done = command(*asking, "--draw", tmp_path / "edges.svg", "--report", tmp_path / "edges.html")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert lines[1] == "mid v1--v2 0.8000 1.0000 0.0000 0.3200 1.0000 exact"
    assert "mid 0.8000 - exact no other edge matters" in lines
    assert lines[-1] == "1 edge worth testing, in 1 of 1 graph, given that v0--v1 is present."
    assert "v2" in (tmp_path / "edges.svg").read_text()
    assert (tmp_path / "edges.html").exists()

    answers = json.loads(command("influence", *two_patterns, "--format", "json").stdout)
    assert [(answer["pattern"], len(answer["edges"]), answer["graphs"][0]["settled"]) for answer in answers] == [
        ("two-1", 1, True),
        ("two-2", 2, True),
    ]
    rows = csv_rows(command("influence", *two_patterns, "--format", "csv", "--top", 1))
    assert [(row["pattern"], round(float(row["gain"]), 3)) for row in rows] == [("two-1", 0.32), ("two-2", 0.256)]

    done = command(*asking, "--given-not", "v1--v2", "--draw", tmp_path / "none.svg")
    assert "no edge matters" in done.stdout
    assert "nothing to draw" in done.stderr


def test_influence_that_falls_short_gives_status_3(command, tmp_path):
    graph, pattern = cases.hard_pair()
    file = cases.write_lines(tmp_path / "g.json", [graph])
    assert "ran out" in command("influence", pattern, "--files", file, "--budget", 1000, status=3).stdout


@pytest.fixture
def twin_patterns(file, tmp_path):
    """Flags for three patterns. The first matches nowhere, and the others in the same places. One graph has a name."""
    (tmp_path / "twins.txt").write_text(f"(:A)--(:C)\n{PATH}\n()--()--()\n")
    (tmp_path / "names.csv").write_text("graph,name\nmid,=Middle\n")
    names = ("--graph-properties", tmp_path / "names.csv")
    return "search", "--files", file, *names, "--pattern-file", tmp_path / "twins.txt", "--only", "mid", "--only", "low"


def test_new_columns_go_last_and_csv_stays_rectangular(command, twin_patterns):
    header, *rows = csv.reader(io.StringIO(command(*twin_patterns, "--format", "csv").stdout))
    assert ",".join(header) == "pattern,graph,probability,lower,upper,method,status,rough,graph_name"
    assert [row[8:] for row in rows] == [["'=Middle"], ["'=Middle"]]

    rows = csv_rows(command(*twin_patterns, "--format", "csv", "--why", "--witness"))
    assert list(rows[0])[-5:] == ["routes", "reason", "reason_text", "same_vertices_as", "graph_name"]
    assert [row["reason"] or row["same_vertices_as"] for row in rows] == [
        *("lacks edges", "lacks edges"),
        *("twins-3", "improbable"),
        *("twins-2", "improbable"),
    ]


def test_marks_and_reasons_in_tables_and_json(command, twin_patterns):
    tables = command(*twin_patterns, "--witness").stdout
    assert tables.index("Pattern twins-2") < tables.index("same vertices as twins-3") < tables.index("Pattern twins-3")
    _, path, _ = json.loads(command(*twin_patterns, "--witness", "--why", "--format", "json").stdout)
    assert path["matches"][0]["same_vertices_as"] == ["twins-3"]
    assert path["others"][0]["reason"]["text"] in command(*twin_patterns, "--why").stdout


def test_a_report_asks_for_more_than_is_printed(command, twin_patterns, tmp_path):
    with_report = command(*twin_patterns, "--all", "--report", tmp_path / "twins.html")
    assert with_report.stdout == command(*twin_patterns, "--all").stdout
    assert "It can match, but" in (tmp_path / "twins.html").read_text()
    command(*twin_patterns, "--report", tmp_path / "twins.svg")
    assert "=Middle" in (tmp_path / "twins.svg").read_text()
    assert ".html, .svg" in command(*twin_patterns, "--report", tmp_path / "twins.txt", status=2).stderr
