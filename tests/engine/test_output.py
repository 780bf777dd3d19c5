import csv
import io
import xml.etree.ElementTree as ElementTree

import pytest

import cases
import probmatch
from probmatch.output.rows import columns_of, rows_of, to_csv
from probmatch.output.text import chance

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
