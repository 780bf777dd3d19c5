"""Answers as text, CSV, frames and pictures."""

import csv
import io
import itertools
import xml.etree.ElementTree as ElementTree

import networkx
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import cases
import probmatch
from probmatch.output import picture
from probmatch.output.rows import columns_of, rows_of, to_csv
from probmatch.output.wording import chance
from probmatch.readers.graphs import one_graph

HOSTILE = "=<b>$x^$\x1b[2J\n\"'`{}&"


@pytest.fixture(scope="module")
def hostile():
    """A graph whose names would act on a terminal, a spreadsheet or a page, and the result of a search in it."""
    graph = {
        "id": HOSTILE,
        "directed": True,
        "vertices": [{"id": HOSTILE, "label": "A"}, {"id": "b", "label": HOSTILE}, {"id": "near", "label": "C"}],
        "edges": [
            {"source": HOSTILE, "target": "b", "probability": 0.9, "label": HOSTILE},
            {"source": "b", "target": HOSTILE, "probability": 0.3},
            {"source": "b", "target": "b", "probability": 0.8},
            {"source": "b", "target": "near", "probability": 0.5},
        ],
    }
    return graph, probmatch.search([graph], "(a:A)-->(b)--(b), (a)--(c:C)", delta=1, witness=True)


def test_text_stays_text_in_the_terminal_and_in_notebooks(hostile):
    _, result = hostile
    assert "\x1b" not in repr(result)
    assert "\\x1b[2J\\n" in repr(result)
    page = ElementTree.fromstring(result._repr_html_())
    assert not page.findall(".//b")
    assert page.find(".//td").text.startswith("=<b>$x^$")


def test_csv_cells_are_no_formulas_and_frames_are_unchanged(hostile):
    _, result = hostile
    (row,) = csv.DictReader(io.StringIO(to_csv(rows_of(result), columns_of(result))))
    assert row["graph"] == "'" + HOSTILE.replace("\x1b", "\\x1b")
    assert float(row["probability"]) == pytest.approx(0.72)
    assert row["left_out"] == "(a)--(c)"
    assert result.to_pandas()[["graph", "status"]].values.tolist() == [[HOSTILE, "match"]]


def test_pictures(hostile, tmp_path):
    graph, result = hostile
    probmatch.draw(graph, result.matches[0], tmp_path / "match.svg")
    probmatch.draw(graph, result.matches[0], tmp_path / "match.PNG")
    svg = ElementTree.parse(tmp_path / "match.svg")
    texts = [element.text for element in svg.findall(".//{*}text")]
    assert {"a", "b", "c", "near", "0.8", "absent"} <= set(texts)
    assert any(text.startswith("=<b>$x^$") for text in texts)
    assert not svg.findall(".//{*}b")
    assert any("stroke-dasharray" in path.get("style", "") for path in svg.findall(".//{*}path"))
    assert (tmp_path / "match.PNG").read_bytes().startswith(b"\x89PNG")
    probmatch.draw(graph, result.matches[0], tmp_path / "match.pdf")
    assert (tmp_path / "match.pdf").read_bytes().startswith(b"%PDF")


def test_drawing_needs_a_witness_and_a_known_format(hostile, tmp_path):
    graph = cases.simple_graph("AB", [(0, 1, 0.9)])
    with pytest.raises(probmatch.OptionError, match="witness=True"):
        probmatch.draw(graph, probmatch.probability(graph, "()--()"), tmp_path / "match.svg")
    graph, result = hostile
    with pytest.raises(probmatch.OptionError, match=r"\.svg, \.png or \.pdf"):
        probmatch.draw(graph, result.matches[0], tmp_path / "match.gif")


def test_interval_ends_are_rounded_outwards():
    assert [chance(0.12345, way) for way in ("ROUND_FLOOR", "ROUND_CEILING")] == ["0.1234", "0.1235"]
    assert [chance(1.2345e-9, way) for way in ("ROUND_FLOOR", "ROUND_CEILING")] == ["1.23e-09", "1.24e-09"]
    assert chance(5e-324, "ROUND_FLOOR") == "0.0000"


def test_a_witness_shows_what_is_lacking_and_not_what_is_merely_weakest():
    edges = [(0, 1, 0.99), (1, 2, 0.98), (0, 3, 0.999)]
    graphs = [cases.simple_graph("ABCC", [*edges, (0, 2, 0.9)], "whole"), cases.simple_graph("ABCC", edges, "part")]
    result = probmatch.search(graphs, "(a:A)--(b:B)--(c:C)--(a)", delta=2, witness=True)
    assert all(len(match.witness.left_out) == 2 for match in result)
    fullest = {match.graph: match.witness.fullest for match in result}
    assert fullest["whole"].vertices["c"] == "v2"
    assert fullest["whole"].lacks == []
    assert [str(edge) for edge in fullest["part"].lacks] == ["(b)--(c)"]
    assert "(a)--(b) 0.99, (b)--(c) 0.98, (c)--(a) 0.9" in repr(result)


@pytest.mark.parametrize(
    "shape",
    [
        networkx.complete_graph(8),
        networkx.wheel_graph(12),
        networkx.grid_2d_graph(3, 5),
        networkx.MultiDiGraph([(0, 1, {"label": "binds"}), (0, 1, {"label": "inhibits"}), (1, 0), (1, 1), (1, 2)]),
    ],
    ids=str,
)
def test_no_score_in_a_picture_covers_another_and_long_ids_stay_apart(shape):
    long_ids = {node: f"511145.protein_number_{number:04}" for number, node in enumerate(shape)}
    graph = networkx.relabel_nodes(shape, long_ids)
    networkx.set_edge_attributes(graph, 0.987, "probability")
    with pytest.warns(probmatch.ProbmatchWarning, match="variable with no condition"):
        (match,) = probmatch.search([graph], graph, witness=True).matches
    figure = picture.figure_of(one_graph(graph, "g"), match, match.witness.fullest)
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = figure.axes[0].texts
    score_boxes = [text.get_window_extent(renderer) for text in texts if text.get_text().endswith("0.987")]
    assert len(score_boxes) == graph.number_of_edges()
    assert not any(one.overlaps(other) for one, other in itertools.combinations(score_boxes, 2))
    shown_ids = {text.get_text().split("\n")[0] for text in texts if text.get_text().startswith("511145")}
    assert len(shown_ids) == len(graph)
