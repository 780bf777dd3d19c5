"""STRING's downloads, exports and API answers, and its evidence channels."""

import json

import pytest

from probmatch import read
from probmatch.errors import InputError, ProbmatchWarning

pytestmark = pytest.mark.filterwarnings("error")

LINKS = "protein1 protein2 combined_score\n"
DETAILED = "protein1 protein2 experimental textmining combined_score\n1.a 1.b 500 600 791\n1.b 1.c 0 700 700\n"
EXPORT = "#node1\tnode2\tnode1_string_id\tnode2_string_id\tcombined_score\nthrA\tthrB\t1.a\t1.b\t0.9\n"


def test_links_are_out_of_1000_and_a_pair_in_both_directions_is_one_edge(edges):
    assert edges(LINKS + "1.a 1.b 1\n1.b 1.a 1\n") == [("1.a", "1.b", 0.001)]


def test_links_that_were_rescaled_are_not_divided_again(edges):
    assert edges(LINKS + "1.a 1.b 0.9\n") == [("1.a", "1.b", 0.9)]


def test_links_cut_inside_a_score_draw_a_warning(edges):
    with pytest.warns(ProbmatchWarning, match="line 3.*cut short"):
        edges(LINKS + "1.a 1.b 900\n1.a 1.c 9")


def test_channels(edges):
    assert edges(DETAILED, without_channels="text mining") == [("1.a", "1.b", 0.5)]
    both = edges(DETAILED, channels="experiments,textmining", min_score=0.75)
    assert both == [("1.a", "1.b", pytest.approx(1 - 0.5 * 0.4 / 0.959, abs=1e-6))]


def test_scores_that_cannot_be_reproduced_draw_a_warning(edges):
    with pytest.warns(ProbmatchWarning, match="1 of 2 rows.*homology"):
        edges(DETAILED.replace("791", "650"), channels=["experiments"])


def test_channels_need_their_columns(edges):
    with pytest.raises(InputError, match="no columns for those STRING channels"):
        edges(LINKS + "1.a 1.b 900\n", without_channels="textmining")


def test_an_export_uses_names_and_takes_labels_by_either_id(graphs, write):
    (graph,) = graphs(EXPORT, labels=write("thrA\tJ\n1.b\tK\n", "labels.tsv"))
    assert (graph.vertex_ids, graph.vertex_labels) == (["thrA", "thrB"], [("J",), ("K",)])


def test_two_proteins_with_one_name_stay_apart(graphs):
    with pytest.warns(ProbmatchWarning, match="two proteins"):
        (graph,) = graphs(EXPORT + "thrA\tthrB\t1.z\t1.b\t0.5\n")
    assert (graph.vertex_ids, graph.vertex_labels[2]) == (["thrA", "thrB", "1.z"], ("thrA",))


def test_the_api_without_a_header_and_as_json(edges):
    record = {"stringId_A": "1.a", "stringId_B": "1.b", "preferredName_A": "A", "preferredName_B": "B"}
    record |= {"ncbiTaxonId": 1, "score": 0.9} | {f"{letter}score": 0 for letter in "nfpaedt"}
    assert edges(json.dumps([record])) == edges("\t".join(map(str, record.values()))) == [("A", "B", 0.9)]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("string-exports/2024_string_interactions.tsv", ["neighborhood", "fusion", "cooccurrence", "coexpression"]),
        ("string-native/511145.protein.physical.links.full.v12.0.txt.gz", []),
    ],
)
def test_all_channels_reproduce_the_published_scores(shared, name, more):
    (published,) = read(shared / "data" / name)
    (recombined,) = read(shared / "data" / name, channels=["experiments", "database", "textmining", *more])
    assert recombined.probabilities == pytest.approx(published.probabilities, abs=0.001 + 1e-9)
