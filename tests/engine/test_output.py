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
    assert "\x1b" not in repr(result) and "\\x1b[2J\\n" in repr(result)
    page = ElementTree.fromstring(result._repr_html_())
    assert not page.findall(".//b") and page.find(".//td").text.startswith("=<b>$x^$")


def test_csv_cells_are_no_formulas_and_frames_are_unchanged(hostile):
    _, result = hostile
    (row,) = csv.DictReader(io.StringIO(to_csv(rows_of(result), columns_of(result))))
    assert row["graph"] == "'" + HOSTILE.replace("\x1b", "\\x1b")
    assert (float(row["probability"]), row["left_out"]) == (pytest.approx(0.72), "(a)--(c)")
    assert result.to_pandas()[["graph", "status"]].values.tolist() == [[HOSTILE, "match"]]


def test_pictures(hostile, tmp_path):
    graph, result = hostile
    probmatch.draw(graph, result.matches[0], tmp_path / "match.svg")
    probmatch.draw(graph, result.matches[0], tmp_path / "match.PNG")
    picture = ElementTree.parse(tmp_path / "match.svg")
    texts = [element.text for element in picture.findall(".//{*}text")]
    assert {"a", "b", "c", "near", "0.8", "absent"} <= set(texts)
    assert any(text.startswith("=<b>$x^$") for text in texts) and not picture.findall(".//{*}b")
    assert any("stroke-dasharray" in path.get("style", "") for path in picture.findall(".//{*}path"))
    assert (tmp_path / "match.PNG").read_bytes().startswith(b"\x89PNG")
    probmatch.draw(graph, result.matches[0], tmp_path / "match.pdf")
    assert (tmp_path / "match.pdf").read_bytes().startswith(b"%PDF")


def test_drawing_needs_a_witness_and_a_known_format(hostile, tmp_path):
    graph = cases.simple_graph("AB", [(0, 1, 0.9)])
    with pytest.raises(probmatch.OptionError, match="witness=True"):
        probmatch.draw(graph, probmatch.probability(graph, "()--()"), tmp_path / "match.svg")
    with pytest.raises(probmatch.OptionError, match=r"\.svg, \.png or \.pdf"):
        probmatch.draw(hostile[0], hostile[1].matches[0], tmp_path / "match.gif")


def test_interval_ends_are_rounded_outwards():
    assert [chance(0.12345, way) for way in ("ROUND_FLOOR", "ROUND_CEILING")] == ["0.1234", "0.1235"]
    assert [chance(1.2345e-9, way) for way in ("ROUND_FLOOR", "ROUND_CEILING")] == ["1.23e-09", "1.24e-09"]


def test_a_witness_shows_what_is_lacking_and_not_what_is_merely_weakest():
    def organism(name, last):
        return cases.simple_graph("ABCC", [(0, 1, 0.99), (1, 2, 0.98), (0, 3, 0.999), *last], name)

    result = probmatch.search(
        [organism("whole", [(0, 2, 0.9)]), organism("part", [])], "(a:A)--(b:B)--(c:C)--(a)", delta=2, witness=True
    )
    assert all(len(own.witness.left_out) == 2 for own in result)
    found = {own.graph: own.witness.fullest for own in result}
    assert (found["whole"].vertices["c"], found["whole"].lacks, list(map(str, found["part"].lacks))) == (
        "v2",
        [],
        ["(b)--(c)"],
    )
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
    graph = networkx.relabel_nodes(shape, {node: f"511145.protein_number_{n:04}" for n, node in enumerate(shape)})
    networkx.set_edge_attributes(graph, 0.987, "probability")
    with pytest.warns(probmatch.ProbmatchWarning, match="variable with no condition"):
        (match,) = probmatch.search([graph], graph, witness=True).matches
    figure = picture.figure_of(one_graph(graph, "g"), match, match.witness.fullest)
    renderer, texts = FigureCanvasAgg(figure).get_renderer(), figure.axes[0].texts
    boxes = [own.get_window_extent(renderer) for own in texts if own.get_text().endswith("0.987")]
    assert len(boxes) == graph.number_of_edges() and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert len({own.get_text().split("\n")[0] for own in texts if own.get_text().startswith("511145")}) == len(graph)
