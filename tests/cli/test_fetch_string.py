"""The script that makes the files of the README's example, against a folder laid out like STRING's downloads."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from http_mirror import Mirror

SCRIPT = Path(__file__).resolve().parents[2] / "examples/fetch_string.py"
LINKS = "protein1 protein2 combined_score\n{0}.p {0}.q {1}\n{0}.q {0}.p {1}\n"
DOWNLOADS = {
    "protein.info.v12.0/11.protein.info.v12.0.txt.gz": "#string_protein_id\tpreferred_name\n11.p\tuvrA\n11.q\tuvrB\n",
    "protein.links.v12.0/11.protein.links.v12.0.txt.gz": LINKS.format(11, 900),
    "protein.links.v12.0/22.protein.links.v12.0.txt.gz": LINKS.format(22, 800),
    "COG.mappings.v12.0.txt.gz": (
        "##protein\tstart_position\tend_position\torthologous_group\tprotein_annotation\n"
        "11.p\t1\t90\tCOG0178\tExcinuclease.\n"
        "11.p\t1\t90\tNOG0001\tExcinuclease.\n"
        "11.q\t1\t80\tCOG0556\tHelicase.\n"
        "111.p\t1\t90\tCOG0001\tOf another organism.\n"
        "22.p\t1\t80\tCOG0556\tHelicase.\n"
        "22.q\t1\t90\tCOG0178\tExcinuclease.\n"
    ),
}


@pytest.fixture
def fetch(tmp_path):
    mirror = tmp_path / "mirror"
    for name, text in DOWNLOADS.items():
        (mirror / name).parent.mkdir(parents=True, exist_ok=True)
        (mirror / name).write_bytes(gzip.compress(text.encode()))

    def fetch(*taxa, downloads=None):
        line = [sys.executable, SCRIPT, *taxa, "--downloads", downloads or mirror.as_uri()]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)

    return fetch


def test_its_files_can_be_searched_by_example(fetch, command, tmp_path):
    assert fetch("11", "22").returncode == 0
    assert (tmp_path / "string-cog/11.cog.tsv").read_text() == "protein\tcog\n11.p\tCOG0178\n11.q\tCOG0556\n"

    reading = ["--files", "string-cog", "--labels", "string-cog", "--properties", "11.protein.info.v12.0.txt.gz"]
    done = command("search", "--like", "uvrA,uvrB", "--in", "11.links", *reading, cwd=tmp_path)
    rows = [line.split()[:2] for line in done.stdout.splitlines() if ".links" in line]
    assert rows == [["11.links", "0.9000"], ["22.links", "0.8000"]]


def test_an_unknown_organism_is_named_and_leaves_no_file(fetch, tmp_path):
    done = fetch("11", "33")
    assert done.returncode == 1
    assert done.stderr.startswith("cannot fetch") and "33.protein.links" in done.stderr
    assert [path.name for path in (tmp_path / "string-cog").iterdir()] == ["11.links.txt.gz"]


def test_a_download_that_is_cut_short_is_not_kept_as_whole(fetch, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror().serving() as site:
        site.body = gzip.compress(b"the first half")
        site.withheld_bytes = 10
        done = fetch("11", downloads=site.address)
    assert done.returncode == 1
    assert done.stderr.startswith("cannot fetch") and "11.protein.info" in done.stderr
    assert list(tmp_path.glob("*.gz")) == []
    assert site.agents == ["probmatch"]
