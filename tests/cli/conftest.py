import pytest

import cases


@pytest.fixture
def hostile_id():
    """As a formula, as Cypher, on a terminal and in HTML, it would do harm."""
    return "=`x'\x1b[31m\n<b>"


@pytest.fixture
def file(tmp_path, hostile_id):
    """Three paths A-B-C, in each of which both edges have the same probability."""
    probabilities = {"low": 0.2, hostile_id: 0.9, "mid": 0.8}
    graphs = [
        cases.simple_graph("ABC", [(0, 1, probability), (1, 2, probability)], graph_id)
        for graph_id, probability in probabilities.items()
    ]
    return cases.write_lines(tmp_path / "graphs.jsonl", graphs)
