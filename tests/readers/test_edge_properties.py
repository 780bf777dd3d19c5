"""Properties on edges: from tables only when asked for, and from formats with attributes unless declined."""

import datetime
import decimal
import json

import networkx
import numpy as np
import pandas
import pyarrow
import pytest

from probmatch import learn, read
from probmatch.errors import InputError, OptionError, ProbmatchWarning
from probmatch.model.correlations.from_scores import modelled

pytestmark = pytest.mark.filterwarnings("error")

TRANSFERS = """from,to,confidence,amount,day,code,cleared
a,b,0.9,123.456,2023-01-05,007,true
b,c,0.2,10000.5,2023-01-06,012,
c,a,0.8,7.25,,013,false
"""
TYPED = {"amount": [1.5, 20.25], "count": [3, None], "note": ["007", "wet"], "cleared": [True, False]}


def only(source, **options):
    (graph,) = read(source, **options)
    return graph


def as_json(columns):
    """Unlike Python, JSON tells 1 from 1.0 and from true."""
    return json.dumps(columns, sort_keys=True)


def typed_network():
    network = networkx.Graph()
    network.add_edge("a", "b", confidence=0.9, label="pays", amount=1.5, count=3, note="007", cleared=True)
    network.add_edge("b", "c", confidence=0.2, label="owes", amount=20.25, note="wet", cleared=False)
    return network


def test_a_table_gives_properties_only_when_asked(write):
    path = write(TRANSFERS)
    with pytest.warns(ProbmatchWarning, match="'day' may number observations"):
        plain = only(path)
    assert (plain.edge_properties, plain.score_name) == ({}, "confidence")
    assert only(path, edge_properties="Amount, 5").edge_properties == {
        "amount": [123.456, 10000.5, 7.25],
        "day": ["2023-01-05", "2023-01-06", None],
    }
    graph = only(path, edge_properties="all", world_column="none", min_score=0.5)
    assert as_json(graph.edge_properties) == as_json(
        {"amount": [123.456, 7.25], "day": ["2023-01-05", None], "code": ["007", "013"], "cleared": [True, False]}
    )


@pytest.mark.parametrize(
    ("cell", "doubt"),
    [("12,500.50", "no number"), ("12.500,50", "no number"), ("$42", "no number"), ("31/01/2024", "no order in time")],
)
def test_an_amount_or_a_date_that_stays_text_draws_a_warning(write, cell, doubt):
    with pytest.warns(ProbmatchWarning, match=f"'paid' is kept as text.*{doubt}"):
        assert only(write(f"from\tto\tpaid\na\tb\t{cell}\n"), edge_properties="paid").edge_properties == {
            "paid": [cell]
        }


def test_a_named_column_gets_no_other_role(write):
    graph = only(write("from,to,weight,type,graph\na,b,70,wire,x\n"), edge_properties="weight,type,graph")
    assert graph.to_dict()["edges"] == [
        {"source": "a", "target": "b", "properties": {"weight": 70, "type": "wire", "graph": "x"}}
    ]
    assert graph.score_name is None
    assert only(write("a b 0.5 12\nb c 0.5 13\n"), edge_properties=4).edge_properties == {"column_4": [12, 13]}


def test_properties_follow_their_rows_into_graphs_and_past_rows_that_are_left_out(write):
    rows = "graph,source,target,score,size,type\ng,a,b,0.5,1,undirected\nh,a,-,0.5,2,directed\n"
    rows += "h,a,b,,3,directed\n\nh,b,c,0.5,4.5,directed\ng,c,d,0.5,,directed\n"
    first, second = read(write(rows), edge_properties="size", missing_id="-", empty_score="skip", directed=True)
    assert as_json(first.edge_properties) == as_json({"size": [1.0, 1.0, None]})
    assert second.edge_properties == {"size": [4.5]}


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TRANSFERS, {"edge_properties": "amuont"}, "--edge-properties is 'amuont', but the columns are"),
        (TRANSFERS, {"edge_properties": "confidence", "score_column": 3}, "'confidence' is given two roles"),
        (TRANSFERS, {"edge_properties": "from,amount"}, "--edge-properties names 'from', which seems to be an end"),
        ("from,to,note,note\na,b,x,y\n", {"edge_properties": "all"}, "two columns are named 'note'"),
    ],
)
def test_columns_that_cannot_be_properties_are_refused(write, content, options, cause):
    with pytest.raises(InputError, match=f"sample.txt: {cause}"):
        only(write(content), **options)


def test_where_there_are_no_properties_the_option_is_not_passed_over(write):
    with pytest.raises(OptionError, match="leave out --edge-properties"):
        read(write(TRANSFERS), edge_properties="amount", world_column="day")
    for source in (write("a pp b\n", "net.sif"), write("t # 0\nv 0 A\nv 1 B\ne 0 1 x\n"), np.array([[0, 1], [1, 0]])):
        with pytest.warns(ProbmatchWarning, match="edge.properties.* changes nothing"):
            only(source, edge_properties="all")
    world = networkx.Graph([("a", "b", {"angle": 2})])
    with pytest.warns(ProbmatchWarning, match="no properties, so 'angle'.*edge_properties='none'"):
        learn([world, world])
    assert learn([world, world], edge_properties="none").edge_properties == {}


@pytest.mark.parametrize("form", [pandas.DataFrame, pyarrow.table, lambda columns: columns])
def test_frames_and_records_keep_their_own_types(form):
    columns = {"source": ["a", "b"], "target": ["b", "c"], "code": ["12", "13"], "whole": [2.0, 3.0]}
    columns["day"] = [datetime.datetime(2023, 1, 5, 12), None]
    columns["price"] = [decimal.Decimal("1.25"), None]
    columns["tags"] = [["x"], []]
    graph = only(form(columns), edge_properties="code,whole,day,price,tags")
    assert as_json(graph.edge_properties) == as_json(
        {
            "code": ["12", "13"],
            "whole": [2.0, 3.0],
            "day": ["2023-01-05T12:00:00", None],
            "price": [1.25, None],
            "tags": [["x"], []],
        }
    )


def test_a_key_that_only_a_late_record_has_is_a_property():
    records = [{"source": "hub", "target": f"v{number}"} for number in range(300)]
    records[-1]["note"] = "late"
    assert only(records, edge_properties="all").edge_properties == {"note": [None] * 299 + ["late"]}


def test_apoc_gives_properties_only_when_asked(write):
    path = write("_id,_labels,_start,_end,_type,amount,size\n0,:A,,,,,\n1,:A,,,,,\n,,0,1,PAYS,12,3\n")
    assert only(path, directed=True, score_column="none").edge_properties == {}
    assert only(path, directed=True, edge_properties="amount").edge_properties == {"amount": [12]}
    everything = only(path, directed=True, score_column="none", edge_properties="all")
    assert everything.edge_properties == {"amount": [12], "size": [3]}


def write_as_json(convert):
    return lambda network, path: path.write_text(json.dumps(convert(network)))


@pytest.mark.parametrize(
    "save",
    [
        networkx.write_graphml,
        networkx.write_gexf,
        networkx.write_gml,
        networkx.write_edgelist,
        write_as_json(lambda network: networkx.node_link_data(network, edges="links")),
        write_as_json(networkx.cytoscape_data),
    ],
)
def test_attributes_become_properties_with_their_types(tmp_path, save):
    path = tmp_path / "saved"
    save(typed_network(), path)
    graph = only(path)
    expected = TYPED | {"cleared": [1, 0]} if save is networkx.write_gml else TYPED  # GML has no true and false
    assert as_json(graph.edge_properties) == as_json(expected)
    assert (graph.score_name, graph.probabilities, graph.edge_labels) == ("confidence", [0.9, 0.2], ["pays", "owes"])
    assert only(path, edge_properties="note").edge_properties == {"note": TYPED["note"]}
    assert only(path, edge_properties="none").edge_properties == {}


def test_a_relationships_type_does_not_hide_its_property_called_label(write):
    edge = '<edge id="e0" source="a" target="b" label="PAYS"><data key="label">rent</data></edge>'
    graph = only(write(f'<graphml><graph><node id="a"/><node id="b"/>{edge}</graph></graphml>'))
    assert (graph.edge_labels, graph.edge_properties) == (["PAYS"], {"label": ["rent"]})


def test_what_cannot_be_a_property_is_named():
    network = networkx.Graph([("a", "b", {"id": "e", "shape": object(), "day": datetime.date(2023, 1, 5)})])
    with pytest.warns(ProbmatchWarning, match="left out edge attributes .*'shape'"):
        graph = only(network, world_column="none")
    assert (graph.edge_ids, graph.edge_properties) == (["e"], {"day": ["2023-01-05"]})
    with pytest.warns(ProbmatchWarning, match="names 'amuont', but .* they have 'amount'"):
        only(typed_network(), edge_properties="amuont")


@pytest.mark.parametrize("tables", [[], [{"edges": ["e"], "probabilities": [0.5, 0.5]}]])
def test_a_round_trip_keeps_properties_whatever_their_names(tables):
    properties = dict.fromkeys(["id", "label", "probability", "properties", "type", "key", "source", "a,b"], "text")
    properties |= {"weight": 70, "negative": True, "nested": {"in": [1]}}
    edges = [
        {"id": "e", "source": "a", "target": "b", "properties": properties | {"absent": None}},
        {"source": "b", "target": "c", "properties": None},
    ]
    graph = only({"id": "g", "vertices": [{"id": name} for name in "abc"], "edges": edges, "tables": tables})
    assert [edge.get("properties") for edge in graph.to_dict()["edges"]] == [properties, None]
    assert "absent" not in graph.edge_properties
    assert "".join(graph.json_pieces()) == json.dumps(graph.to_dict())
    assert graph.to_networkx().edges["a", "b"]["weight"] == 70
    assert only(graph.to_networkx()) == only(graph.to_dict()) == graph


def test_reading_again_and_correlating_keep_the_columns_in_step():
    graph = only(typed_network())
    strong = only(graph, min_score=0.5)
    assert strong.edge_properties == {name: column[:1] for name, column in TYPED.items()}
    assert only(graph, edge_properties=["count"]).edge_properties == {"count": [3, None]}
    (correlated,) = modelled(iter([graph]), "max")
    assert correlated.edge_properties == TYPED
    assert strong.score_name == correlated.score_name == "confidence"
