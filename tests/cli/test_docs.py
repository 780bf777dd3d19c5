"""The docs against the product."""

import re
import subprocess
from pathlib import Path

import pytest

import probmatch
from in_process import run_program
from probmatch import limits
from probmatch.api.serving import Server
from probmatch.cli.main import main
from probmatch.engine.questions.kinds import QUESTIONS
from probmatch.model.patterns.given import as_pattern
from probmatch.options.declaring import options_of
from probmatch.support.statements import statement

TOP = Path(__file__).resolve().parents[2]
# A command runs on past a line break that is quoted or escaped. The lines under it are its output.
COMMAND_AND_OUTPUT = re.compile(r"(?P<command>(?:'[^']*'|\\\n|[^\n])*)\n(?P<output>.*)", re.DOTALL)


def text_of(page):
    return (TOP / page).read_text()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def arguments_of(command_line, folder):
    """What a real shell hands to `probmatch` when the line is typed in `folder`."""
    stand_in = "probmatch() { printf '%s\\0' \"$@\"; }\n"
    printed = subprocess.check_output(stand_in + command_line, shell=True, cwd=folder, text=True)
    return printed.split("\0")[:-1]


def words_without_timing(line):
    return re.sub(r"in [\d.]+ s", "", line).split()


@pytest.fixture
def follow_block(online, tmp_path):
    """A function that runs each `$ command` of a block in `tmp_path`, and returns how many there were.

    Each line that is shown under a command must be in its output, apart from `...` and from timings.
    """

    def follow_block(block):
        steps = re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]
        for step in map(COMMAND_AND_OUTPUT.match, steps):
            done = online(*arguments_of(step["command"], tmp_path), cwd=tmp_path)
            output = done.stdout + done.stderr
            printed = [words_without_timing(line) for line in output.splitlines()]
            for line in step["output"].splitlines():
                if line.strip(". "):
                    assert words_without_timing(line) in printed, output
        return len(steps)

    return follow_block


@pytest.fixture
def follow(follow_block):
    """`follow_block` for all the blocks of a page."""
    return lambda page: sum(map(follow_block, blocks(page, "console")))


def link_into(folder, *paths):
    for path in paths:
        (folder / path.name).symlink_to(path)


def test_the_readme_example_and_the_walk_through_that_goes_on_from_it(shared, follow, tmp_path):
    link_into(tmp_path, shared / "data/string-cog", shared / "data/string-native/511145.protein.info.v12.0.txt.gz")
    assert "11 of 13 graphs match" in text_of("README.md")
    assert follow("README.md") == 2
    assert follow("docs/what-if.md") == 4


def test_the_walk_throughs_from_string_files_to_a_complex_and_to_a_route(shared, follow, tmp_path):
    link_into(tmp_path, *(shared / "data/string-native").glob("511145.*"))
    assert follow("docs/from-string.md") >= 2
    assert list(tmp_path.glob("*.svg"))

    assert follow("docs/paths.md") == 3
    assert "The route drawn is one way to match" in (tmp_path / "route.svg").read_text()


def test_the_walk_through_of_a_food_web(shared, follow, tmp_path):
    link_into(tmp_path, shared / "data/dense/food-web.csv")
    assert follow("docs/where-and-how-often.md") >= 4
    assert "feed-forward" in (tmp_path / "profile.svg").read_text()


def test_the_walk_through_from_frames(shared, follow, tmp_path):
    link_into(tmp_path, shared / "data/frames/salt-bridges.tsv.gz")
    assert follow("docs/learning.md") == 3


def test_the_walk_through_of_transfers(follow, tmp_path):
    (tmp_path / "transfers.csv").write_text(blocks("docs/conditions.md", "csv")[0])
    assert follow("docs/conditions.md") == 3


def test_the_walk_through_from_neo4j(follow_block, db, database, cypher, tmp_path):
    create_services, join_with_owners, change, write_back, ask, read_answer = blocks("docs/from-neo4j.md", "cypher")
    ask_with_no_copy, project, search, sync, locate = blocks("docs/from-neo4j.md", "console")
    cypher(create_services)
    assert list(map(follow_block, (ask_with_no_copy, project, search))) == [1, 1, 1]
    assert list(tmp_path.glob("*.png"))
    assert [row["owner"] for row in cypher(join_with_owners)] == ["web team", "platform team", "data team"]

    cypher(change)
    assert list(map(follow_block, (sync, locate))) == [1, 1]
    assert [answer["name"] for answer in db.collection("regions").answers() if answer["outdated"]] == ["chains"]
    db.driver.execute_query(write_back)
    written = cypher("MATCH (service:Service {kind: 'db'}) RETURN service.reached ORDER BY service.name")
    assert [row.value() for row in written] == pytest.approx([0.855, 0.72])

    cypher(ask)
    Server(database, timeout=60, poll=1).step()
    assert sorted(row.values() for row in cypher(read_answer)) == [["eu", 0.9], ["us", 0.8]]
    cypher("MATCH (question:ProbQuestion) DELETE question")


def test_the_join_of_the_manual_finds_nodes_whose_ids_are_numbers(stored, cypher):
    _create, join_with_owners, *_ = blocks("docs/from-neo4j.md", "cypher")
    cypher(
        """
        CREATE (:Numbered {name: 1, owner: 'one'})-[:CALLS]->(:Numbered {name: 20, owner: 'twenty'})
          -[:CALLS]->(:Numbered {name: '03', owner: 'text'}), (:Numbered {name: 3, owner: 'three'})
        """
    )
    stored.project("MATCH (a:Numbered)-[r]->(b) RETURN a, r, b", directed=True, progress=False)
    stored.locate("(a {id: 1})-->(b)-->(c)", save="chains")
    join = join_with_owners.replace("'regions'", "$collection").replace(":Service", ":Numbered")
    owners = [row["owner"] for row in cypher(join, collection=stored.name)]
    followed = cypher(statement("recipes/follow_answer"), collection=stored.name, answer="chains")
    cypher("MATCH (node:Numbered) DETACH DELETE node")
    assert owners == ["one", "twenty", "text"]
    assert [row["vertex_number"] for row in followed] == [1, 20, None]


@pytest.mark.parametrize("page_name", ["python", "matching", "learning", "changing", "census"])
def test_the_python_examples(page_name, served, tmp_path):
    doc_page = f"docs/{page_name}.md"
    example = blocks(doc_page, "python")[0]
    done = run_program(lambda: exec(example, {"__name__": "__main__"}), environment=served.environment, cwd=tmp_path)
    assert done.stdout == blocks(doc_page, "text")[0]


def test_the_example_of_the_pattern_language():
    (query,) = blocks("docs/patterns.md", "cypher")
    assert len(as_pattern(query, {"ids": ["x"]}).forbidden) == 1


def missing_from(reference, names):
    return [name for name in names if not re.search(rf"`{name}\b", reference)]


def test_the_reference_names_every_command_and_flag():
    names = set(main.commands)
    for command in main.commands.values():
        for parameter in command.params:
            names.update(flag for flag in parameter.opts if flag.startswith("--"))
    assert missing_from(text_of("docs/commands.md") + text_of("docs/formats.md"), sorted(names)) == []


def test_the_reference_names_everything_public_in_python():
    members = [*dir(probmatch.Collection), *vars(probmatch.Connection)]
    methods = [name for name in members if not name.startswith("_")]
    options = [option for question in QUESTIONS for option in options_of(question).values()]
    unlike_their_flags = [option.name for option in options if option.spellings]
    assert missing_from(text_of("docs/python.md"), [*probmatch.__all__, *methods, *unlike_their_flags]) == []


def test_the_reference_names_every_limit():
    reference = text_of("docs/limits.md")
    assert [name for name in vars(limits) if name.isupper() and f"`{name}`" not in reference] == []


@pytest.mark.parametrize("path", [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))], ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    prose = re.sub(r"```.*?```|`[^`]*`", "", path.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (path.parent / target).exists()] == []
