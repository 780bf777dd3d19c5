"""A census as tables, CSV, JSON, pictures and a page."""

import csv
import io
import json

import networkx
import pytest
from matplotlib.figure import Figure

import cases
import probmatch

HOSTILE = "=<script>alert(1)</script>$x$"


@pytest.fixture
def file(tmp_path):
    graph = cases.simple_graph("AAAA", [(0, 1, 0.9), (1, 2, 0.8), (0, 2, 0.5), (2, 3, 0.4)], HOSTILE)
    graph["vertices"][2]["properties"] = {"name": "lynx"}
    return cases.write_lines(tmp_path / "paw.json", [graph])


@pytest.fixture(scope="module")
def tested(kernels):
    graphs = {
        "clustered": networkx.powerlaw_cluster_graph(60, 3, 0.9, seed=1),
        "random": networkx.gnm_random_graph(60, 170, seed=1),
    }
    return probmatch.census(graphs, shuffles=100)


def texts_of(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_table_has_motifs_tests_and_roles(command, file):
    done = command("census", "--files", file, "--shuffles", 50, "--roles", "--given-not", "v2--v3")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert lines[0] == ["graph", "name", "expected", "shuffled", "deviation", "z", "p-value", "q-value", "motif"]
    assert lines[2][:3] == [HOSTILE, "triangle", "0.3600"]
    assert [HOSTILE, "path", "b", "lynx", "0.0400", "(a)--(b),", "(b)--(c)"] in lines
    assert "given that v2--v3 is absent" in done.stdout and "cannot be mixed" in done.stderr


def test_csv_and_json_have_what_python_has(command, file):
    census = probmatch.census(file, roles=True)
    assert json.loads(command("census", "--files", file, "--roles", "--format", "json").stdout) == census.to_dict()
    for flags, records in [((), census), (("--roles",), census.roles)]:
        rows = list(csv.DictReader(io.StringIO(command("census", "--files", file, "--format", "csv", *flags).stdout)))
        assert [float(row["expected"]) for row in rows] == [record.expected for record in records]
        assert list(rows[0]) == list(records.to_pandas().columns)
        assert rows[0]["graph"] == "'" + HOSTILE
    assert "<script>" not in census._repr_html_() and "lynx" in census._repr_html_()


def test_a_rough_census_has_intervals_and_status_3(command, file):
    done = command("census", "--files", file, "--method", "sampling", "--budget", 40_000, status=3)
    assert "interval" in done.stdout and "≥" in done.stdout and "fell short" in done.stderr


def test_a_pattern_or_its_parameter_is_refused(command, file):
    assert "unexpected extra argument" in command("census", "(a)--(b)", "--files", file, status=2).stderr
    assert "--param goes with --query" in command("census", "--files", file, "--param", "a=1", status=2).stderr


def test_the_profile_has_a_bar_and_a_drawing_for_each_motif(tested):
    texts = texts_of(probmatch.draw("clustered", tested))
    assert {"The motifs in clustered", "path", "triangle", *(f"{count.z:+.2f}" for count in tested[:2])} <= set(texts)
    assert texts.count("a") == 2
    assert texts_of(probmatch.draw(None, tested[:2])) == texts

    axes = Figure().add_subplot()
    assert probmatch.draw("random", tested, ax=axes) is axes.figure
    with pytest.raises(probmatch.OptionError, match="one of 'clustered', 'random'"):
        probmatch.draw([("a", "b", 0.5)], tested)


def test_the_heat_map_has_a_row_for_each_graph_and_marks_what_is_surprising(tested):
    figure = probmatch.draw(None, tested)
    assert {"The motifs in 2 graphs", "clustered", "random"} <= set(texts_of(figure))
    outlines = [path.vertices[:-1] for shapes in figure.axes[0].collections for path in shapes.get_paths()]
    marks = [corners for corners in outlines if len(corners) == 3]
    points_up = [corners[2, 1] > corners[0, 1] for corners in marks]
    assert points_up == [False, True]  # few paths and many triangles, in one graph


def test_of_many_motifs_only_those_that_can_occur_are_drawn(kernels):
    edges = [("a", "c", 1.0), ("a", "d", 1.0), ("b", "c", 1.0), ("b", "d", 0.9)]
    census = probmatch.census(edges, size=4, directed=True)
    texts = texts_of(probmatch.draw(None, census))
    assert "bi-fan" in texts and texts.count("d") == 2
    assert any("2 of 199 motifs" in text for text in texts)


def test_the_page_shows_its_picture_and_users_text_as_text(command, file, tmp_path, page):
    done = command("census", "--files", file, "--roles", "--report", "r.html", "--draw", "r.svg", cwd=tmp_path)
    assert "Drew the census" in done.stderr and "triangle" in (tmp_path / "r.svg").read_text()
    page.goto((tmp_path / "r.html").as_uri())
    assert page.inner_text("h1") == "The motifs of 3 vertices in paw.json"
    assert page.locator("td").first.inner_text() == HOSTILE and page.locator("script").count() == 0
    assert page.locator("caption").all_inner_texts() == ["Motifs", "Roles"]
    assert page.evaluate("document.querySelector('img').naturalWidth") > 100
