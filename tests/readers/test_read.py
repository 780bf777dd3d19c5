"""Paths, folders, labels files and options."""

import gzip
import os
import subprocess
import sys

import pytest

from probmatch import read
from probmatch.errors import InputError, OptionError, ProbmatchWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "options",
    [
        {"lables": "x"},
        {"min_score": 700},
        {"min_score": float("nan")},
        {"scale": 0},
        {"empty_score": "zero"},
        {"duplicates": "first"},
        {"channels": "gossip"},
        {"channels": "fusion", "without_channels": "database"},
        {"encoding": "hex"},
        {"delimiter": "ab"},
        {"source_column": 0},
        {"file_format": "xlsx"},
        {"id_column": "cog"},
        {"labels": 5},
        {"header": "yes"},
    ],
)
def test_a_bad_option_is_refused_at_the_call(write, options):
    with pytest.raises(OptionError):
        read(write("a b\n"), **options)


def test_a_missing_path_is_refused_at_the_call(write, tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read(write("a b\n"), tmp_path / "absent")


def test_a_folder_is_read_in_order_without_its_labels_and_documents(write, tmp_path):
    write(gzip.compress(b"a b 0.5\n", mtime=0), "more/511145.links.txt.gz")
    write("a b 0.5\n", "first.v1.5")
    write("protein\tcog\na\tJ\n", "table.tsv")
    write("About these files", "README.md")
    write(b"\0", ".hidden")
    with pytest.warns(ProbmatchWarning, match=r"skipped 1 table of labels.*table\.tsv.*--labels"):
        assert [graph.id for graph in read(tmp_path)] == ["first.v1.5", "511145.links"]
    for labels in (tmp_path / "table.tsv", tmp_path):
        assert [graph.vertex_labels for graph in read(tmp_path, labels=labels)] == [[("J",), ("b",)]] * 2


def test_a_table_in_a_folder_that_may_hold_labels_is_not_read_in_silence(write, tmp_path):
    write("a\tJ\nb\tJ\n", "kinds.tsv")
    with pytest.warns(ProbmatchWarning, match="may be a table of labels"):
        list(read(tmp_path))


def test_wildcards_that_no_shell_has_expanded(write, tmp_path):
    for name in ("b.tsv", "a.tsv", "c.csv"):
        write("a b 0.5\n", name)
    assert [graph.id for graph in read(tmp_path / "*.tsv")] == ["a", "b"]


def test_labels_accumulate(graphs, write):
    first = write("id,label\na,J;K\na,L\nb,\ne\u0301,N\n", "one.csv")
    second = write("a M\na J\n", "two.txt")
    (graph,) = graphs("a b\nb é\n", labels=[first, second])
    assert (graph.vertex_labels, graph.labelled_by_id) == ([("J", "K", "L", "M"), ("b",), ("N",)], 1)


@pytest.mark.parametrize("column", ["Kind", 3, "3"])
def test_the_label_column(graphs, write, column):
    labels = write("Our labels\nprotein\tcog\tkind\na\tCOG1\tJ\n", "labels.tsv")
    assert graphs("a b\n", labels=labels, label_column=column)[0].vertex_labels[0] == ("J",)


def test_labels_that_name_no_vertex_draw_a_warning(graphs, write):
    with pytest.warns(ProbmatchWarning, match=r"names none of the vertices.*'1\.a'.*'a'"):
        graphs("a b\n", labels=write("1.a\tJ\n", "labels.tsv"))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
@pytest.mark.parametrize("content", [b"a b 0.5\n", gzip.compress(b"a b 0.5\n", mtime=0)], ids=["plain", "gzip"])
def test_a_pipe(content):
    reading_end, writing_end = os.pipe()
    os.write(writing_end, content)
    os.close(writing_end)
    try:
        assert [graph.probabilities for graph in read(f"/dev/fd/{reading_end}")] == [[0.5]]
    finally:
        os.close(reading_end)


def test_importing_the_readers_is_cheap():
    optional = {"networkx", "charset_normalizer", "defusedxml"}
    modules = "probmatch.readers.graphs, probmatch.readers.patterns.files"
    code = f"import sys, {modules}; print({optional} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("name", "count", "vertices", "edges"),
    [
        ("string-exports/226185.gml", 1, 28, 178),
        ("string-exports/2024_string_interactions.tsv", 1, 26, 124),
        ("string-exports/api_saved_as.csv", 1, 10, 15),
        ("string-exports/2016_string_interactions.tsv", 1, 12, 19),
        ("yeast/krogan2006_core.txt", 1, 2708, 7123),
        ("yeast/gavin2006_socioaffinities_rescaled.txt", 1, 1855, 7669),
        ("known-answers/Compound_422", 422, 16714, 17854),
    ],
)
def test_public_files(shared, name, count, vertices, edges):
    found = list(read(shared / "data" / name))
    assert len(found) == count
    assert sum(len(graph.vertex_ids) for graph in found) == vertices
    assert sum(len(graph.sources) for graph in found) == edges


def test_intact_has_an_edge_for_each_piece_of_evidence(shared):
    with pytest.warns(ProbmatchWarning) as caught:
        (graph,) = read(shared / "data/string-exports/intact.graphml")
    assert (len(graph.vertex_ids), len(graph.sources)) == (44, 44)
    assert "has the score of their pair" in str(caught[0].message)


@pytest.mark.parametrize(("name", "count", "label"), [("string-cog", 13, "COG0593"), ("string-native", 2, "CDS17")])
def test_public_folders_with_their_labels(shared, name, count, label):
    found = list(read(shared / "data" / name, labels=shared / "data" / name))
    assert (len(found), found[0].vertex_labels[0]) == (count, (label,))


def test_one_id_in_two_files_names_both(write):
    with pytest.raises(InputError, match=r"b/net.txt: the graph id 'net' is used twice, also in .*a/net.txt"):
        list(read(write("x y 0.5\n", "a/net.txt"), write("x y 0.6\n", "b/net.txt")))
