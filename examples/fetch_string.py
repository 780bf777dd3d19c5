"""Download organisms from STRING into the folder `string-cog`, with the family (COG) of each protein.

    python3 examples/fetch_string.py 511145 99287 224308

The gene names of the first organism go beside the folder. The data is the STRING Consortium's, under CC BY 4.0.
"""

import argparse
import gzip
import sys
from pathlib import Path
from urllib.request import build_opener, install_opener, urlretrieve

DOWNLOADS = "https://stringdb-downloads.org/download"
VERSION = "v12.0"
FOLDER = Path("string-cog")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("taxa", nargs="+", type=int, metavar="TAXON", help="an organism's id in STRING")
    parser.add_argument("--downloads", default=DOWNLOADS, metavar="URL", help="where STRING's files are")
    arguments = parser.parse_args()
    downloads = arguments.downloads
    taxa = [str(taxon) for taxon in arguments.taxa]

    opener = build_opener()
    opener.addheaders = [("User-Agent", "probmatch")]
    install_opener(opener)

    FOLDER.mkdir(exist_ok=True)
    names = f"{taxa[0]}.protein.info.{VERSION}.txt.gz"
    download(f"{downloads}/protein.info.{VERSION}/{names}", Path(names))
    for taxon in taxa:
        links = f"{taxon}.protein.links.{VERSION}.txt.gz"
        download(f"{downloads}/protein.links.{VERSION}/{links}", FOLDER / f"{taxon}.links.txt.gz")

    all_families = Path(f"COG.mappings.{VERSION}.txt.gz")
    download(f"{downloads}/{all_families}", all_families)
    write_families(all_families, taxa)


def download(url: str, target: Path) -> None:
    """A file gets its name only when it is whole, so one that is there need not be fetched again."""
    if target.exists():
        return
    print(f"Fetching {url}")
    unfinished = target.with_name(f".{target.name}.part")
    try:
        urlretrieve(url, unfinished)  # it fails if fewer bytes come than were announced
    except OSError as error:
        sys.exit(f"cannot fetch {url}: {error}")
    unfinished.rename(target)


def write_families(all_families: Path, taxa: list[str]) -> None:
    """STRING's table has the groups of all its organisms. Of those only the COGs of these taxa are kept."""
    rows: dict[str, list[str]] = {taxon: ["protein\tcog\n"] for taxon in taxa}
    with gzip.open(all_families, "rt", encoding="utf-8", errors="replace") as lines:
        for line in lines:
            taxon, _dot, _rest = line.partition(".")
            if taxon in rows:
                protein, _start, _end, group, *_annotation = line.rstrip("\n").split("\t")
                if group.startswith("COG"):
                    rows[taxon].append(f"{protein}\t{group}\n")
    for taxon in taxa:
        (FOLDER / f"{taxon}.cog.tsv").write_text("".join(rows[taxon]))


if __name__ == "__main__":
    main()
