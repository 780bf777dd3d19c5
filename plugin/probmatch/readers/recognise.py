"""Which format a text is in, judged by how it starts."""

import re

from probmatch.errors import InputError
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.tables.values import Values

# How the text of each format starts, once comments and empty lines are gone. The first sign that fits counts.
_SIGNS = {
    "matrix market": r"%%?MatrixMarket\s",
    "json": r'\{\s*("|\}|$|\'\w+\'\s*:|\w+\s*:|/[/*])|\[\s*([\[\]{"]|$)|\[\n',
    "graphml": r"<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html|gexf|graph\s)",
    "gml": r"((Creator|Version|comment)\b.*\n\s*){0,9}graph\s*\[",
    "gspan": r"t[ \t]+#[ \t]*\S|t[ \t]+\d.*\n\s*v\s|v[ \t]+[01][ \t]+\S.*\n\s*v[ \t]+[12][ \t]+\S.*\n\s*[ve][ \t]",
    "attribute lines": r"""[^{\n]{1,2100}[ \t,;|]\{(\}|['"].*\})$""",
    "cypher": r"match\s*(\w+\s*=\s*)?\(\w*\s*[:{)]"
    r"|\([^()\n]*\)\s*(<?-[-\[>]|$)|\(\w*:|.*\)\s*<?-(\[[^\]]{0,200}\])?->?\s*\(",
}
_TO_GRAPHML = "open it in Cytoscape, and export the network as GraphML"
_XML = r"(<[?!][^>]*>\s*)*"
# The signs of formats that are not read, with the way out.
_OTHER_FORMATS = {
    r'\[\s*\{\s*"(CXVersion|hasFragments|numberVerification|metaData)"': f"CX, as from NDEx; {_TO_GRAPHML}",
    _XML + r"<graph\s[^>]*(xgmml|label=|cy:)": f"XGMML; {_TO_GRAPHML}",
    _XML + r"<gexf": "GEXF; export it from Gephi as GraphML, or give networkx.read_gexf's graph to probmatch.read",
    _XML + r"<(\w+:)?entrySet": "PSI-MI XML; download the MITAB file instead",
    r'\[?\s*\{\s*("nodes"\s*:\s*\[\s*\{\s*)?("id"\s*:\s*"[^"]*"\s*,\s*)?"type"\s*:\s*"(node|relationship)"\s*,\s*"(id|labels?)"\s*:'
    r'[^{}]*"(labels|properties|start)"': "APOC's JSON; ask Neo4j itself with probmatch project, or export as CSV",
    r"(%.*\n|\*network.*\n)*\*vertices\s": "Pajek; give networkx.read_pajek's graph to probmatch.read",
    r'(strict\s+)?(di)?graph\s+("[^"]*"|\w*)\s*\{\s*(\n|\w)': "Graphviz's DOT; convert it to GML with gv2gml",
}
_MITAB_HEADER = re.compile(r'[#" ]*(id(\(s\))? interactor a|uida)"?\s*[\t,;]', re.IGNORECASE)
_MITAB_ID = re.compile(r'"?[\w/ -]+:\S|-$')
_MITAB_WIDTH = 15  # the columns of its oldest version
_SIF_RELATIONS = re.compile(r"p[pdrm]|mp|rc|cr|gl|interacts[- ]with|in-complex-with|controls-[a-z-]+")
_SIF_ENDING = re.compile(r"\.sif(\.\w+)?$", re.IGNORECASE)


def recognise(text: Text, options: ReadOptions | None = None) -> str:
    """A format for `formats.read_text`, or "cypher" for patterns as text. Whatever shows no sign is an edge list."""
    if text.file.companions:
        return "tudataset"
    lines = [line.strip(" ") for line in text.start.split("\n", 2000)[:2000] if line.strip()]
    content = [line for line in lines if not line.startswith(("#", "//"))]
    start = "\n".join(content[:30]).lstrip()[:5000]
    for sign, what in _OTHER_FORMATS.items():
        if re.match(sign, start, re.IGNORECASE):
            raise InputError(f"the file is {what}")
    first_line = start.partition("\n")[0]
    for file_format, sign in _SIGNS.items():
        judged = first_line if file_format == "attribute lines" else start
        if re.match(sign, judged, re.IGNORECASE):
            return file_format
    if any(map(is_mitab_header, lines[:30])) or any(map(_is_mitab_row, content[:3])):
        return "mitab"
    if options and _options_allow_sif(options) and _is_sif(text, content[:200]):
        return "sif"
    return "edges"


def is_mitab_header(line: str) -> bool:
    return bool(_MITAB_HEADER.match(line))


def _is_mitab_row(line: str) -> bool:
    cells = line.split("\t")
    return len(cells) >= _MITAB_WIDTH and all(map(_MITAB_ID.match, cells[:2]))


def _options_allow_sif(options: ReadOptions) -> bool:
    """SIF has no header, graphs, worlds or scores, and its columns have fixed places."""
    if options.header or options.graph_column or options.learns or options.score_column not in (None, "none"):
        return False
    asked = (options.source_column, options.edge_label_column, options.target_column)
    return all(column in (None, "none", place) for place, column in enumerate(asked, 1))


def _is_sif(text: Text, lines: list[str]) -> bool:
    """People also give the ending .sif to plain edge lists, with or without scores."""
    delimiter = "\t" if "\t" in text.start else None
    rows = [[cell.strip() for cell in line.strip().split(delimiter)] for line in lines]
    rows = [cells for cells in rows if len(cells) > 2]
    if not rows or names.named_ends(rows[0]) or any(Values([cells[-1]]).fractional for cells in rows):
        return False
    sources, relations, targets = (Values([cells[column] for cells in rows]) for column in range(3))
    if targets.numeric and not sources.numeric:  # the third column holds scores
        return False
    if _SIF_ENDING.search(text.file.path.name):
        return not relations.shared(sources)
    return all(map(_SIF_RELATIONS.fullmatch, relations.cells))
