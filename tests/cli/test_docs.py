"""The docs against the product."""

import math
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
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/**/*.md"))]
# A command runs on past a line break that is quoted or escaped. The lines under it are its output.
COMMAND_AND_OUTPUT = re.compile(r"(?P<command>(?:'[^']*'|\\\n|[^\n])*)\n(?P<output>.*)", re.DOTALL)


def text_of(page):
    return (TOP / page).read_text()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def arguments_of(command_line, folder):
    """What a real shell hands to `probmatch` when the line is typed in `folder`."""
    stand_in = "probmatch() { printf '%s\\0' \"$@\"; }\n"
    command_line = command_line.removeprefix(".venv/bin/")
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


def test_the_first_example_of_the_readme(follow_block, tmp_path):
    link_into(tmp_path, TOP / "examples")
    assert follow_block(blocks("README.md", "console")[0]) == 1


def test_each_kind_of_question_in_the_readme_needs_no_server(command, tmp_path):
    lines = re.findall(r"\| `(probmatch .*)` \|", text_of("README.md"))
    no_server = {"PROBMATCH_HOME": tmp_path / "home"}
    for line in lines:
        done = command(*arguments_of(line, TOP), "--files", "examples/tissues.csv", environment=no_server, cwd=TOP)
        assert re.search("^(liver|brain) ", done.stdout, re.MULTILINE), line
        assert "Warning" not in done.stderr, line
    assert {line.split()[1] for line in lines} == {"search", "locate", "count", "census", "influence"}
    assert not (tmp_path / "home").exists()


def test_the_first_two_guides(follow, tmp_path):
    link_into(tmp_path, TOP / "examples")
    assert blocks("docs/guides/first-steps.md", "csv")[0] in text_of("examples/tissues.csv")
    assert follow("docs/guides/first-steps.md") == 4
    assert "no vertex" in (tmp_path / "triangle.html").read_text()
    assert follow("docs/guides/reading-an-answer.md") == 3


def test_the_picture_of_a_witness_and_its_fullest_placement():
    (match,) = probmatch.search(
        TOP / "examples/tissues.csv", "(a)--(b)--(c)--(a)", delta=1, only=["brain"], witness=True
    )
    witness = match.witness
    picture = text_of("docs/images/placements.svg")
    assert set(witness.vertices.values()) == {"receptor", "adaptor", "kinase"}
    assert set(witness.fullest.vertices.values()) == {"receptor", "scaffold", "channel"}
    assert f"= {witness.probability:.2f}<" in picture
    assert f"= {math.prod(edge.probability for edge in witness.fullest.edges):.2f}<" in picture


def test_the_readme_example_from_string_and_the_guides_that_go_on_from_it(shared, follow, follow_block, tmp_path):
    link_into(tmp_path, shared / "data/string-cog", shared / "data/string-native/511145.protein.info.v12.0.txt.gz")
    assert follow_block(blocks("README.md", "console")[1]) == 2
    assert follow("docs/guides/across-organisms.md") == 3
    assert follow("docs/guides/what-if.md") == 4


def test_the_walk_throughs_from_string_files_to_a_complex_and_to_a_route(shared, follow, tmp_path):
    link_into(tmp_path, *(shared / "data/string-native").glob("511145.*"))
    assert follow("docs/guides/from-string.md") >= 2
    assert list(tmp_path.glob("*.svg"))

    assert follow("docs/guides/paths.md") == 3
    assert "The route drawn is one way to match" in (tmp_path / "route.svg").read_text()


def test_the_walk_through_of_a_food_web(shared, follow, tmp_path):
    link_into(tmp_path, shared / "data/dense/food-web.csv")
    assert follow("docs/guides/food-web.md") >= 4
    assert "feed-forward" in (tmp_path / "profile.svg").read_text()


def test_the_walk_through_from_frames(shared, follow, tmp_path):
    link_into(tmp_path, shared / "data/frames/salt-bridges.tsv.gz")
    assert follow("docs/guides/observed-worlds.md") == 3


def test_the_walk_through_of_transfers(follow, tmp_path):
    (tmp_path / "transfers.csv").write_text(blocks("docs/guides/transfers.md", "csv")[0])
    assert follow("docs/guides/transfers.md") == 3


def test_the_walk_through_from_neo4j(follow_block, db, database, cypher, tmp_path):
    create_services, join_with_owners, change, write_back, ask, read_answer = blocks(
        "docs/guides/from-neo4j.md", "cypher"
    )
    ask_with_no_copy, project, search, sync, locate = blocks("docs/guides/from-neo4j.md", "console")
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
    _create, join_with_owners, *_ = blocks("docs/guides/from-neo4j.md", "cypher")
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


@pytest.mark.parametrize(
    "page_name",
    [
        "guides/first-steps",
        "guides/observed-worlds",
        "reference/python",
        "reference/changing",
        "reference/census",
        "matching",
    ],
)
def test_the_python_examples(page_name, served, tmp_path):
    link_into(tmp_path, TOP / "examples")
    doc_page = f"docs/{page_name}.md"
    example = blocks(doc_page, "python")[0]
    done = run_program(lambda: exec(example, {"__name__": "__main__"}), environment=served.environment, cwd=tmp_path)
    assert done.stdout == blocks(doc_page, "text")[0]


def test_the_example_of_the_pattern_language():
    (query,) = blocks("docs/reference/patterns.md", "cypher")
    assert len(as_pattern(query, {"ids": ["x"]}).forbidden) == 1


def missing_from(reference, names):
    return [name for name in names if not re.search(rf"`{name}\b", reference)]


def test_the_reference_names_every_command_and_flag():
    names = set(main.commands)
    for command in main.commands.values():
        for parameter in command.params:
            names.update(flag for flag in parameter.opts if flag.startswith("--"))
    assert (
        missing_from(text_of("docs/reference/commands.md") + text_of("docs/reference/formats.md"), sorted(names)) == []
    )


def test_the_reference_names_everything_public_in_python():
    members = [*dir(probmatch.Collection), *vars(probmatch.Connection)]
    methods = [name for name in members if not name.startswith("_")]
    options = [option for question in QUESTIONS for option in options_of(question).values()]
    unlike_their_flags = [option.name for option in options if option.spellings]
    assert missing_from(text_of("docs/reference/python.md"), [*probmatch.__all__, *methods, *unlike_their_flags]) == []


def test_the_reference_names_every_limit():
    reference = text_of("docs/reference/limits.md")
    assert [name for name in vars(limits) if name.isupper() and f"`{name}`" not in reference] == []


def prose_of(path):
    return re.sub(r"```.*?```", "", path.read_text(), flags=re.DOTALL)


def anchors_of(path):
    """Those that GitHub gives the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, path):
    file, _, anchor = link.partition("#")
    target = path.parent / file if file else path
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(TOP)))
def test_links_and_pictures_lead_somewhere(path):
    prose = re.sub(r"`[^`]*`", "", prose_of(path))
    links = re.findall(r"\]\((?!https?:)([^)]+)", prose) + re.findall(r'<img src="([^"]+)"', prose)
    assert [link for link in links if not leads_somewhere(link, path)] == []
