"""Tables of graphs' properties, and what else is said of a whole graph when it is read."""

import json
import warnings

import networkx
import pandas
import pytest

import cases
import probmatch

SPECIES = (
    "#taxon_id\tSTRING_type\tSTRING_name_compact\tofficial_name_NCBI\tdomain\n"
    "23\tperiphery\tShewanella colwelliana\tShewanella colwelliana\tBacteria\n"
    "4932\tcore\tSaccharomyces cerevisiae\tSaccharomyces cerevisiae\tEukaryotes\n"
    "511145\tcore\tEscherichia coli K12\tEscherichia coli str. K-12 substr. MG1655\tBacteria\n"
)
NAMED = {"4932.links": {"name": "yeast", "genes": 6600}, "511145.links": {"name": "E. coli", "genes": 4140}}
FRAME = pandas.DataFrame({"organism": [4932, 511145], "name": ["yeast", "E. coli"], "genes": [6600, 4140]})


@pytest.fixture
def folder(write):
    write("a,b,0.5\n", "nets/4932.links.csv")
    return write("a,b,0.9\n", "nets/511145.links.csv").parent


def properties_in(source, tables):
    return {graph.id: graph.properties for graph in probmatch.read(source, graph_properties=tables)}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "table",
    [
        "graph,name,genes\n4932.links,yeast,6600\n511145.links,E. coli,4140\n",
        "organism;Name;genes\r\n4932;yeast;6600\r\n511145;E. coli;4140\r\n",
        "name\tgenes\ttaxon_id\nyeast\t6600\t4932\nE. coli\t4140\t511145\n",
        FRAME.to_csv(),
        FRAME,
        FRAME.set_index("organism"),
        NAMED,
    ],
    ids=["ids", "stems", "ids last", "saved frame", "frame", "indexed frame", "dict"],
)
def test_layouts(folder, write, table):
    given = write(table, "nets/organisms.csv") if isinstance(table, str) else table
    assert properties_in(folder, given) == NAMED


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [SPECIES, "#" + SPECIES.replace("#", "# ")], ids=["version 12", "version 11"])
def test_the_list_of_species_of_string_names_graphs_and_serves_where(folder, write, text):
    (match,) = probmatch.search(folder, "()--()", graph_properties=write(text), where={"domain": "Bacteria"})
    assert (match.graph, match.graph_name) == ("511145.links", "Escherichia coli K12")


def test_a_later_table_counts_and_a_whole_id_comes_before_its_start():
    graphs = {name: networkx.Graph([(1, 2)], name_in_file="kept", size=1) for name in ("1", "1.5", "1.links")}
    with pytest.warns(probmatch.ProbmatchWarning, match="1 graph has no row: '1.5'"):
        found = properties_in(graphs, [{1: {"size": 2}, "1.links": {"size": 3}}, {1: "one"}])
    assert found == {
        "1": {"name_in_file": "kept", "size": 2, "name": "one"},
        "1.5": {"name_in_file": "kept", "size": 1},
        "1.links": {"name_in_file": "kept", "size": 3, "name": "one"},
    }


@pytest.mark.parametrize(
    ("table", "spare", "hint"),
    [
        ("graph,name\n4932,yeast\n511145.links.csv,coli\n", "'511145.links.csv'", "write '511145.links' there"),
        ("graph,name\n4932,yeast\ncoli,coli\n", "'coli'", "as in '511145.links' or '511145'"),
        ("name,organism\nyeast,4932\ncoli,511145\n", "'yeast', 'coli'", "if 'organism' has the graphs' ids"),
    ],
)
def test_rows_and_graphs_that_are_left_over(folder, write, table, spare, hint):
    with pytest.warns(probmatch.ProbmatchWarning) as caught:
        properties_in(folder, write(table))
    of_rows, of_graphs = (str(warning.message) for warning in caught)
    assert of_rows.endswith(f"no graph: {spare}")
    assert "no row: " in of_graphs
    assert hint in of_graphs


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("4932,yeast\n511145,coli\n", "the first row is about the graph '4932'"),
        ("graph,name\n4932,yeast\n4932,coli\n", "line 3: the id '4932' has other values at line 2"),
        ('{"4932": {"name": "yeast"}}', "this looks like json"),
    ],
)
def test_mistakes(folder, write, table, cause):
    with pytest.raises(probmatch.InputError, match=f"sample.txt: .*{cause}"):
        properties_in(folder, write(table))


def test_a_learnt_graph_counts_its_worlds_and_takes_properties_by_its_final_id(write):
    frames = write("frame,source,target\n1,a,b\n2,a,b\n2,b,c\n")
    from_file = probmatch.learn(frames, id="run", world_column="frame", world_count=5, graph_properties={"run": "Run"})
    from_lists = probmatch.learn([[("a", "b")], []], dependences=False, graph_properties={"learnt": "Days"})
    assert from_file.properties == {"observed_worlds": 5, "name": "Run"}
    assert from_lists.properties == {"observed_worlds": 2, "name": "Days"}


def test_a_table_that_overrules_0_or_1_is_warned_of_however_the_graph_arrives(write):
    def tabled(probability, rows):
        return cases.simple_graph("ABC", [(0, 1, probability), (1, 2, None)], tables=[((0, 1), rows)])

    with warnings.catch_warnings(action="error"):
        (graph,) = probmatch.read(tabled(0.1, [0.25] * 4))
        assert len(list(probmatch.read({"agreeing": tabled(0, [0.5, 0.5, 0, 0])}))) == 1
    network = graph.to_networkx()
    network.edges["v0", "v1"]["probability"] = 1
    graph.probabilities[0] = 0
    for source in (tabled(0, [0.25] * 4), write(json.dumps(tabled(1, [0.25] * 4))), network, graph):
        with pytest.warns(probmatch.ProbmatchWarning, match="'v0'--'v1' .* overrules that with 0.5; .* --given"):
            list(probmatch.read(source))
