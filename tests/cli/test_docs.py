"""The docs against the product."""

import dataclasses
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import probmatch
from probmatch import limits
from probmatch.api.serving import Server
from probmatch.cli.main import main
from probmatch.engine.questions.options import SearchOptions
from probmatch.model.patterns.given import as_pattern

TOP = Path(__file__).resolve().parents[2]


def text(name):
    return (TOP / name).read_text()


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", text(name), re.S)


def run_console_blocks(name, folder, served):
    """Run each `$ command`, and find in its output each line shown under it, but for `...` and timings."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    steps = [step for block in blocks(name, "console") for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
    for step in steps:
        line, shown = re.match(r"((?:'[^']*'|\\\n|[^\n])*)\n(.*)", step, re.S).groups()
        done = subprocess.run(
            line,
            shell=True,
            cwd=folder,
            env=os.environ | served.environment | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        printed = [re.sub(r"in [\d.]+ s", "", own).split() for own in (done.stdout + done.stderr).splitlines()]
        for expected in (re.sub(r"in [\d.]+ s", "", own).split() for own in shown.splitlines() if own.strip(". ")):
            assert expected in printed, done.stdout + done.stderr
    return len(steps)


def test_the_readme_example_finds_the_repair_complex_in_11_of_13_organisms(shared, served, tmp_path):
    (tmp_path / "string-cog").symlink_to(shared / "data/string-cog")
    (tmp_path / "511145.protein.info.v12.0.txt.gz").symlink_to(
        shared / "data/string-native/511145.protein.info.v12.0.txt.gz"
    )
    assert "11 of 13 graphs match" in text("README.md")
    assert run_console_blocks("README.md", tmp_path, served) == 2


def test_the_walk_through_from_string_files(shared, served, tmp_path):
    for path in (shared / "data/string-native").glob("511145.*"):
        (tmp_path / path.name).symlink_to(path)
    assert run_console_blocks("docs/from-string.md", tmp_path, served) >= 2
    assert list(tmp_path.glob("*.svg"))


def test_the_walk_through_of_a_food_web(shared, served, tmp_path):
    (tmp_path / "food-web.csv").symlink_to(shared / "data/dense/food-web.csv")
    (tmp_path / "motifs.txt").write_text(blocks("docs/where-and-how-often.md", "text")[0])
    assert run_console_blocks("docs/where-and-how-often.md", tmp_path, served) >= 4


def test_the_walk_through_from_frames(shared, served, tmp_path):
    (tmp_path / "salt-bridges.tsv.gz").symlink_to(shared / "data/frames/salt-bridges.tsv.gz")
    assert run_console_blocks("docs/learning.md", tmp_path, served) == 3


def test_the_walk_through_from_neo4j(served, db, cypher, tmp_path):
    setup, join, ask, read = blocks("docs/from-neo4j.md", "cypher")
    cypher(setup)
    assert run_console_blocks("docs/from-neo4j.md", tmp_path, served) >= 2
    assert list(tmp_path.glob("*.png"))
    assert [row["owner"] for row in cypher(join)] == ["web team", "platform team", "data team"]
    cypher(ask)
    Server(db._database, 60, 1).step()
    assert [row.values() for row in cypher(read)] == [["eu", 0.9]]
    cypher("MATCH (question:ProbQuestion) DELETE question")


@pytest.mark.parametrize("page", ["docs/python.md", "docs/matching.md", "docs/learning.md"])
def test_the_python_examples(page, served, tmp_path):
    line = [sys.executable, "-c", blocks(page, "python")[0]]
    done = subprocess.run(
        line, cwd=tmp_path, env=os.environ | served.environment, capture_output=True, text=True, check=True
    )
    assert done.stdout == blocks(page, "text")[0]


def test_the_example_of_the_pattern_language():
    (query,) = blocks("docs/patterns.md", "cypher")
    assert len(as_pattern(query, {"ids": ["x"]}).forbidden) == 1


def test_the_references_name_everything_public():
    reference = text("docs/commands.md") + text("docs/formats.md")
    flags = {
        own
        for command in main.commands.values()
        for option in command.params
        for own in option.opts
        if own.startswith("--")
    }
    assert [own for own in (*flags, *main.commands) if not re.search(rf"`{own}\b", reference)] == []
    methods = [own for kind in (probmatch.Collection, probmatch.Connection) for own in vars(kind) if own[0] != "_"]
    names = [*probmatch.__all__, *methods, *(field.name for field in dataclasses.fields(SearchOptions))]
    assert [own for own in names if not re.search(rf"`{own}\b", text("docs/python.md"))] == []
    assert [own for own in vars(limits) if own.isupper() and f"`{own}`" not in text("docs/limits.md")] == []


@pytest.mark.parametrize("path", [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))], ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"```.*?```|`[^`]*`", "", path.read_text(), flags=re.S))
    assert [own for own in targets if not (path.parent / own).exists()] == []
