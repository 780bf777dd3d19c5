"""Matrices, SIF, other programs' JSON and CSV, TUDatasets, and the dialects of the older formats."""

import json
import runpy
import warnings

import networkx
import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse

from probmatch import read
from probmatch.errors import InputError, ProbmatchWarning

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = np.array([[0, 0.8, 0, 0], [0.8, 0, 0.25, 0], [0, 0.25, 0, 0], [0, 0, 0, 0]])
FRAME = pandas.DataFrame(MATRIX, list("abcd"), list("abcd"))
MARKET = "%%MatrixMarket matrix coordinate real general\n% made here\n"
DATASET = {"A": "1, 2\n2, 1\n3, 4\n4, 3\n", "graph_indicator": "1\n1\n2\n2\n2\n", "node_labels": "7\n8\n7\n7\n9\n"}


def path_of(ids):
    return [(ids[0], ids[1], 0.8), (ids[1], ids[2], 0.25)]


def node_link(graph, key):
    """NetworkX has changed the key for the edges, and how to choose it."""
    with warnings.catch_warnings(action="ignore"):
        data = networkx.node_link_data(graph)
    written_key = "links" if "links" in data else "edges"
    data[key] = data.pop(written_key)
    return data


def as_text(matrix):
    return "".join(" ".join(f"{value:.18e}" for value in row) + "\n" for row in matrix)


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        (FRAME.to_csv(), "abcd"),
        (FRAME.to_csv(sep=";", decimal=",", index_label="gene"), "abcd"),
        ("Our matrix\n\n" + FRAME.to_csv(sep="\t"), "abcd"),
        (FRAME.to_csv(sep=" ", index_label=False), "abcd"),
        (FRAME.to_csv().replace("\n", ",\n"), "abcd"),
        (FRAME.to_csv(index=False), "abcd"),
        (FRAME.to_csv(header=False), "abcd"),
        (FRAME[list("dbac")].to_csv(), "abcd"),
        (FRAME.where(np.triu(np.ones((4, 4), bool), 1)).to_csv(), "abcd"),
        (pandas.DataFrame(MATRIX).to_csv(), "0123"),
        (pandas.DataFrame(MATRIX).to_csv(index=False), "0123"),
        (as_text(MATRIX), "0123"),
        (as_text(np.triu(MATRIX)), "0123"),
        (MARKET + "4 4 4\n1 2 .8\n2 1 8e-1\n2 3 0.25\n3 2 0.25\n", "1234"),
    ],
)
def test_matrices(edges, graphs, content, ids):
    assert edges(content) == path_of(ids)
    assert graphs(content)[0].vertex_ids == list(ids)


@pytest.mark.parametrize("matrix", [MATRIX, scipy.sparse.coo_array(MATRIX)])
def test_what_scipy_writes(tmp_path, matrix):
    scipy.io.mmwrite(tmp_path / "net.mtx", matrix)
    (graph,) = read(tmp_path / "net.mtx")
    assert (graph.id, graph.probabilities, graph.vertex_ids) == ("net", [0.8, 0.25], list("1234"))


def test_a_matrix_larger_than_the_rows_that_are_looked_at(graphs):
    (graph,) = graphs(pandas.DataFrame(np.eye(300, k=1) / 2).rename(index="v{}".format, columns="v{}".format).to_csv())
    assert (len(graph.vertex_ids), graph.probabilities) == (300, [0.5] * 299)


def test_a_matrix_that_is_not_symmetric(edges):
    content = ",a,b,c\na,0,0.8,0\nb,0.4,0,0\nc,0,0.5,0\n"
    with pytest.raises(InputError, match=r"'a' to 'b' is 0\.8.*--directed"):
        edges(content)
    assert edges(content, directed=True) == [("a", "b", 0.8), ("b", "a", 0.4), ("c", "b", 0.5)]
    assert edges(content, duplicates="min") == [("a", "b", 0.4)]
    assert edges(content, duplicates="mean") == [("a", "b", 0.6), ("b", "c", 0.25)]


def test_a_diagonal_of_ones_and_two_kinds_of_vertex(edges):
    with pytest.warns(ProbmatchWarning, match="diagonal"):
        assert edges(as_text(MATRIX + np.eye(4))) == path_of("012")
    assert edges(",x,y,z\na,0,0.5,0\nb,1,0,0\n", file_format="matrix") == [("a", "y", 0.5), ("b", "x", 1)]


def test_a_square_edge_list_is_no_matrix(edges):
    assert edges("0 1 0.5\n1 2 0.25\n2 0 1\n") == [("0", "1", 0.5), ("1", "2", 0.25), ("2", "0", 1)]


@pytest.mark.parametrize("options", [{}, {"source_column": 1, "edge_label_column": 2, "target_column": 3}])
@pytest.mark.parametrize("space", [" ", "\t"])
def test_sif(write, space, options):
    (graph,) = read(write("alone\na likes b c\nc hates a\na likes b\n".replace(" ", space), "net.sif"), **options)
    assert (graph.id, graph.vertex_ids, graph.edge_labels) == ("net", ["alone", *"abc"], ["likes", "likes", "hates"])


def test_sif_by_its_relations_and_an_edge_list_under_its_ending(edges, write):
    assert edges("a b\tpp\tc\n") == [("a b", "c", None, "pp")]
    assert next(read(write("a b 0.5\nb c 1\n", "net.sif"))).probabilities == [0.5, 1]


@pytest.mark.parametrize(
    "save",
    [
        networkx.cytoscape_data,
        lambda graph: node_link(graph, "links"),
        lambda graph: node_link(graph, "edges"),
    ],
)
def test_json_of_networkx_and_cytoscape(graphs, edges, save):
    graph = networkx.DiGraph()
    graph.add_node("a", label="J", age=3)
    graph.add_weighted_edges_from(path_of("abc"))
    content = json.dumps(save(graph), indent=1)
    (found,) = graphs(content)
    assert (found.directed, found.vertex_labels[0], found.vertex_properties[0]["age"]) == (True, ("J",), 3)
    assert edges(content) == path_of("abc")


def test_json_of_d3_and_pandas(edges):
    links = [{"source": source, "target": target, "value": value} for source, target, value in path_of([0, 1, 2])]
    assert edges(json.dumps({"nodes": [{"name": name} for name in "abc"], "links": links})) == path_of("abc")
    assert edges(json.dumps(links)) == path_of("012")


def test_apocs_csv(graphs):
    content = '"_id","_labels","name","age","_start","_end","_type","score"\n"4",":A:B","ann","3",,,,\n'
    content += '"9",":A","bob","",,,,\n,,,,"9","4","KNOWS","0.5"\n'
    (graph,) = graphs(content, directed=True)
    assert graph.to_dict()["vertices"][0] == {"id": "4", "label": ["A", "B"], "properties": {"name": "ann", "age": 3}}
    assert graph.to_dict()["edges"] == [{"source": "9", "target": "4", "label": "KNOWS", "probability": 0.5}]


def test_a_tudataset(write, tmp_path):
    more = {"graph_labels": "1\n-1\n", "edge_labels": "0\n0\n2\n2\n", "edge_attributes": "0.5\n0.5\n0.2\n0.2\n"}
    paths = [write(content, f"SET/SET_{part}.txt") for part, content in (DATASET | more).items()]
    write("About it", "SET/README.txt")
    for given in ([tmp_path], paths, paths[:1]):
        first, second = read(*given, score_column=1)
        assert (first.id, first.properties, first.vertex_labels) == ("SET-1", {"class": 1}, [("7",), ("8",)])
        assert (second.vertex_ids, second.edge_labels, second.probabilities) == (list("345"), ["2"], [0.2])
    with pytest.warns(ProbmatchWarning, match="--score-column 1"):
        list(read(tmp_path))


@pytest.mark.parametrize(
    ("part", "content", "message"),
    [
        ("A", "1, 2\n2, 3\n", "line 2: '2, 3' is not two vertices of one graph"),
        ("A", "1, 9\n", "line 1: .*from 1 to 5"),
        ("node_labels", "7\n8\n", "node_labels.txt: it has 2 lines for 5 nodes"),
    ],
)
def test_a_damaged_tudataset(write, tmp_path, part, content, message):
    for name, text in (DATASET | {part: content}).items():
        write(text, f"SET_{name}.txt")
    with pytest.raises(InputError, match=message):
        list(read(tmp_path))


def test_the_dialects_of_gspan(graphs):
    (graph,) = graphs("t 3 2\nv 0 5 2\nv 1 6 1\nv 2 6 1\ne 0 1\ne 0 2\n")
    assert (graph.id, graph.alias, graph.vertex_labels) == ("sample", "3", [("5",), ("6",), ("6",)])
    assert graphs("t # 3\nv 0 5 1\nv 1 6 1\ne 0 1 x\n")[0].vertex_labels == [("5", "1"), ("6", "1")]
    body = "v 0 C\nv 1 N\ne 0 1 1\n"
    assert [graph.id for graph in graphs(body) + graphs(f"# t 1\n{body}" * 2)] == ["sample", "sample-1", "sample-2"]


def test_a_graph_has_an_alias_only_where_its_format_gives_it_two_ids(write, tmp_path):
    def ids(path):
        return [(graph.id, graph.alias) for graph in read(path)]

    matrix = MARKET + "2 2 1\n1 2 0.5\n"
    assert ids(write(matrix, "net.mtx")) == [("net", "net.mtx")]
    assert ids(write("t 2 1\nv 0 5 1\nv 1 5 1\ne 0 1\n", "net.lg")) == [("net", "2")]
    assert ids(write(FRAME.to_csv(), "net.csv")) == [("net", None)]
    for part, content in DATASET.items():
        write(content, f"SET/SET_{part}.txt")
    assert ids(tmp_path / "SET") == [("SET-1", "SET_A"), ("SET-2", "SET_A")]


def test_gene_names_in_biogrids_mitab_and_cytoscapes_graphml(graphs):
    ends = ["entrez gene/locuslink:1", "entrez gene/locuslink:2", "biogrid:8|entrez gene/locuslink:ABC1", "-"]
    row = "\t".join(ends + ["-"] * 11) + "\n"
    titles = "\t".join(f"V{number}" for number in range(1, 16)) + "\n"
    assert graphs(row)[0].vertex_labels == graphs(titles + row)[0].vertex_labels == [("ABC1", "1"), ("2",)]
    node = (
        '<node id="5"><data key="name">7.x</data><data key="display name">ABC1</data><data key="kind">K</data></node>'
    )
    content = f'<graphml><graph>{node}<edge source="5" target="5"/></graph></graphml>'
    assert graphs(content)[0].vertex_labels == [("7.x", "ABC1")]
    assert graphs(content, label_column="kind")[0].vertex_labels == [("K",)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"CXVersion": "2.0"}, {"nodes": []}]', "CX.*GraphML"),
        ('[{"numberVerification": [{"longNumber": 1}]}]', "CX.*GraphML"),
        ('<?xml version="1.0"?>\n<graph label="n" xmlns="http://www.cs.rpi.edu/XGMML">', "XGMML.*GraphML"),
        ('{"type":"node","id":"0","labels":["A"]}\n', "APOC.*project"),
        ('{"id":"3","type":"relationship","label":"R","start":{"id":"0"}}\n', "APOC.*project"),
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        (b"\x89HDF\r\n", "HDF5.*probmatch.read"),
        ('{"vertices": [], "edges": [{"probability": 0.1, "probability": 1}]}', "line 1: .*'probability' twice"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}', "link 1 .*unknown node 'z'"),
        ("a b {'weight': 0.5}\nb c {'weight'", "line 2: .*cut short"),
        ("a pp b\nb pp", "line 2: .*cut short"),
        ("t 2 3\nv 0 5 1\nv 1 5 1\ne 0 1\n", "line 1: .*cut short"),
        (MARKET + "2 2 2\n1 2 0.5\n", "line 3 promises 2 .*cut short"),
        (MARKET + "2 2 1\n1 2 0,5\n", "line 4: expected an entry"),
        (MARKET + "2 2 1\n1 3 0.5\n", "line 4: .*from 1 to 2"),
        (MARKET + "2 3 1\n1 2 0.5\n", "square"),
        (MARKET + "999999999 999999999 1\n1 2 0.5\n", "limit"),
        (MARKET.replace("real", "complex") + "2 2 0\n", "line 1: only"),
        ((FRAME * 10).to_csv(), "row 1: the score '8' is above 1.*--scale.*--score-column none"),
        (FRAME.to_csv().replace("\nc", "\nC"), "a row 'C' but no such column"),
        (FRAME.to_csv().replace("0.25", "#REF!"), "line 3: '#REF!' is not a number"),
        (FRAME[:3].to_csv(), "3 rows and 4 columns.*cut short"),
    ],
)
def test_refusals(graphs, content, message):
    with pytest.raises(InputError, match=r"sample\.txt: .*" + message):
        graphs(content)


def test_the_folder_of_a_web_export_of_string(write, tmp_path):
    header = "#node1\tnode2\tcombined_score\n"
    write(header + "a\tb\t0.5\nb\ta\t0.5\n", "string_interactions.tsv")
    write(header + "a\tb\t0.5\n", "string_interactions_short.tsv")
    write("#node\tidentifier\tnode_degree\na\t1.a\t1\n", "string_node_degrees.tsv")
    write("#term ID\tterm description\tcount\nGO:1\tx\t2\n", "enrichment.Process.tsv")
    write(">a\nMKV\n", "string_protein_sequences.fa")
    assert [graph.id for graph in read(tmp_path)] == ["string_interactions"]
    write(header + "a\tc\t0.5\n", "string_interactions_short.tsv")
    assert len(list(read(tmp_path))) == 2


def test_files_of_one_layout_share_a_line_and_a_warning(write, tmp_path, said):
    for number in range(30):
        write("from,to,score\na,-,0.5\na,b,\n", f"{number:02}.csv")
    write("a b 0.5\n", "other.txt")
    with pytest.warns(ProbmatchWarning) as caught:
        list(read(tmp_path, empty_score="skip"))
    many, _ = said.messages
    assert "00.csv and 29 more alike" in many and "30 rows with an empty score left out" in many
    assert len(caught) == 2 and "and 26 more" in str(caught[1].message)


def test_a_reading_that_is_dropped_half_way_logs_its_notes_at_once(said):
    next(read(FRAME, FRAME))
    (line,) = said.messages
    assert line.startswith("graph '0': ")


@pytest.mark.parametrize("name", ["cases.jsonl", "more.jsonl"])
def test_the_shared_cases(shared, name):
    folder = shared / "cases/input"
    cases = [json.loads(line) for line in (folder / name).read_text().splitlines()]
    failing = runpy.run_path(str(folder / "check.py"))["failing"]
    assert cases
    assert failing(folder, cases) == []
