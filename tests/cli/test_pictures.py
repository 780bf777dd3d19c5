"""Where `draw` and `report` put their pictures, and what those say."""

import dataclasses
import io
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import cases
import probmatch
from probmatch.output.heat_map import heat_map_of

TRIANGLE = "(a:A)--(b:B)--(c:C)--(a)"
LIKELY = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.9)], "likely")
UNLIKELY = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.2)], "unlikely")
UNLIKELY["properties"] = {"name": "$M. tuberculosis$"}
OPEN = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], "open")
SMALL = cases.simple_graph("AB", [(0, 1, 0.9)], "small")
GRAPHS = [LIKELY, UNLIKELY, OPEN, SMALL]


@pytest.fixture(scope="module")
def result():
    return probmatch.search(GRAPHS, TRIANGLE, why=True, witness=True)


@pytest.fixture(scope="module")
def influences():
    return probmatch.influence(GRAPHS, TRIANGLE)


def texts_of(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def prose_of(figure):
    return " ".join(texts_of(figure)).replace("\n", " ")


def test_a_picture_goes_into_a_buffer(result):
    png, pdf, svg = io.BytesIO(), io.BytesIO(), io.StringIO()
    probmatch.draw(LIKELY, result[0], png)
    probmatch.draw(LIKELY, result[0], pdf, format="PDF")
    figure = probmatch.draw(LIKELY, result[0], svg)
    assert png.getvalue().startswith(b"\x89PNG")
    assert pdf.getvalue().startswith(b"%PDF")
    assert "0.9" in [text.text for text in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_picture_shrinks_into_the_axes_that_it_is_given(result, influences):
    figure = Figure(figsize=(6, 3))
    left, right = figure.subplots(1, 2)
    assert probmatch.draw(LIKELY, result[0], ax=left) is figure
    assert probmatch.draw(LIKELY, influences, ax=right) is figure
    figure.draw_without_rendering()
    assert tuple(figure.get_size_inches()) == (6, 3)
    for axes in (left, right):
        assert len(axes.texts) > 5
        room = axes.bbox.padded(10)  # small letters are a little wider than their size says
        assert all(room.contains(*corner) for text in axes.texts for corner in text.get_window_extent().corners())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"path": io.StringIO(), "format": "png"}, "needs a binary buffer"),
        ({"path": io.BytesIO(), "format": "jpg"}, "svg, png or pdf"),
        ({"path": "match.png", "format": "svg"}, "does not fit"),
        ({"format": "svg"}, "give a file or a buffer"),
        ({"path": 3}, "a file name or a buffer"),
        ({"ax": "left"}, "one Axes"),
    ],
)
def test_a_target_that_cannot_be_is_refused(result, keywords, message):
    with pytest.raises(probmatch.OptionError, match=message):
        probmatch.draw(LIKELY, result[0], **keywords)


def test_a_graph_that_does_not_match_is_drawn_with_its_reason(result):
    others = {match.graph: match for match in result.others}
    figure = probmatch.draw(OPEN, others["open"])
    assert "absent" in texts_of(figure)
    assert "open is not among the matches" in prose_of(figure)
    assert others["open"].reason.text in prose_of(figure)
    assert "$M. tuberculosis$ (unlikely) is not" in prose_of(probmatch.draw(UNLIKELY, others["unlikely"]))
    with pytest.raises(probmatch.OptionError, match="no placement to draw"):
        probmatch.draw(SMALL, others["small"])
    with pytest.raises(probmatch.OptionError, match=r"one match, such as result\[0\]"):
        probmatch.draw(LIKELY, result)


def test_a_forbidden_edge_is_dotted_and_scored_and_an_unplaced_variable_is_named():
    (match,) = probmatch.search([UNLIKELY], "(a:A)--(b)--(c:C) WHERE NOT (a)--(c)", witness=True)
    figure = probmatch.draw(UNLIKELY, match)
    assert "forbidden: 0.2" in texts_of(figure)
    assert [line.get_linestyle() for line in figure.axes[0].lines].count(":") == 1

    (match,) = probmatch.search(GRAPHS, TRIANGLE, missing_vertices=1, only="small", witness=True)
    figure = probmatch.draw(SMALL, dataclasses.replace(match, same_vertices_as=("pair",)))
    assert "It leaves c unplaced. It has the same vertices as the match of pair." in prose_of(figure)


def test_forbidden_edges_stand_in_the_grid_where_the_lines_have_no_room():
    labels = "ABCDEFGHI"
    pairs = list(combinations(range(len(labels)), 2))
    graph = cases.simple_graph(labels, [(one, other, 0.9 if other == one + 1 else 0.05) for one, other in pairs])
    chain = "--".join(f"(x{number}:{label})" for number, label in enumerate(labels))
    bans = " AND ".join(f"NOT (x{one})--(x{other})" for one, other in pairs if other > one + 1)
    match = probmatch.probability(graph, f"{chain} WHERE {bans}", witness=True)
    texts = texts_of(probmatch.draw(graph, match))
    assert (texts.count("0.9"), texts.count("not\n0.05")) == (8, 28)


def test_the_picture_of_influence_has_the_edges_of_one_graph_by_their_gain(influences):
    figure = probmatch.draw(UNLIKELY, influences)
    texts = texts_of(figure)
    assert "The pattern has probability 0.1620." in texts
    assert [text for text in texts if text.count("--") == 1] == ["v0--v2", "v0--v1", "v1--v2"]
    assert {"0.81", "0.2592"} <= set(texts)  # the answer if v0--v2 is present, and its gain of 2 * 0.2 * 0.8 * 0.81
    first, second, third = (line.get_linewidth() for line in figure.axes[0].lines[:3])
    assert first > second == pytest.approx(third)

    assert texts_of(probmatch.draw("unlikely", influences)) == texts
    one_edge = [edge for edge in influences if edge.graph == "unlikely"][:1]
    assert "The pattern has probability 0.1620." in texts_of(probmatch.draw(None, one_edge))
    assert "No test of one edge would move the answer." in texts_of(probmatch.draw(OPEN, influences))
    for unknown_graph in (None, [("0", "1", 0.5)]):
        with pytest.raises(probmatch.OptionError, match="give one of these ids"):
            probmatch.draw(unknown_graph, influences)


def test_the_heat_map_is_drawn_with_its_question_and_its_key(result, tmp_path):
    figure = probmatch.report({"triangle": result}, tmp_path / "heat.PNG", "Complexes")
    assert (tmp_path / "heat.PNG").read_bytes().startswith(b"\x89PNG")
    assert {"triangle", "likely", "$M. tuberculosis$", "0.5", "1"} <= set(texts_of(figure))
    for words in ("Complexes Which of 4 graphs have the pattern?", "no vertex:", "lacks edges:", "improbable:"):
        assert words in prose_of(figure)


def test_the_map_tells_the_reasons_apart_without_colour():
    unrelated = cases.simple_graph("AD", [(0, 1, 0.9)], "unrelated")
    (cells,) = heat_map_of({"triangle": probmatch.search([*GRAPHS, unrelated], TRIANGLE, why=True)}).cells
    assert {cell.kind for cell in cells} == {"match", "improbable", "lacks edges", "one vertex", "no vertex"}
    assert len({cell.look.signs for cell in cells}) == 5


def test_the_name_of_a_report_says_what_it_is(result, influences, tmp_path):
    assert probmatch.report(result, tmp_path / "report.txt") is None
    assert (tmp_path / "report.txt").read_text().startswith("<!doctype html>")
    assert "0.2592" in texts_of(probmatch.report(influences, tmp_path / "edges.svg"))
    nothing = probmatch.search([OPEN], TRIANGLE)
    assert "the map is empty" in prose_of(probmatch.report(nothing, tmp_path / "empty.pdf"))
    assert (tmp_path / "edges.svg").read_text().startswith("<?xml")
    assert (tmp_path / "empty.pdf").read_bytes().startswith(b"%PDF")

    with pytest.raises(probmatch.OptionError, match=r"\.svg, \.png or \.pdf"):
        probmatch.report(result, tmp_path / "heat.jpg")
    assert not (tmp_path / "heat.jpg").exists()
    with pytest.raises(probmatch.OptionError, match="a report of their own"):
        probmatch.report({"where": result, "which": influences}, tmp_path / "both.html")
    with pytest.raises(probmatch.ProbmatchError, match="cannot write"):
        probmatch.report(result, tmp_path / "no folder" / "heat.svg")
