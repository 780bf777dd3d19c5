"""Which format a text is in, judged by how it starts."""

import re

from probmatch.readers.text import Text

_SIGNS = {
    "json": r'\{\s*("|\}|$|\'\w+\'\s*:|\w+\s*:|/[/*])|\[\s*([\[\]{"]|$)|\[\n',
    "graphml": r"<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html)",
    "gml": r"((Creator|Version|comment)\b.*\n\s*){0,9}graph\s*\[",
    "gspan": r"t[ \t]+#[ \t]*\S|t[ \t]+\d.*\n\s*v\s",
    "cypher": r"match\s*(\w+\s*=\s*)?\(\w*\s*[:{)]"
    r"|\([^()\n]*\)\s*(<?-[-\[>]|$)|\(\w*:|.*\)\s*<?-(\[[^\]]{0,200}\])?->?\s*\(",
}
_MITAB_HEADER = re.compile(r'[#" ]*(id(\(s\))? interactor a|uida)"?\s*[\t,;]', re.IGNORECASE)
_MITAB_ID = re.compile(r'"?[\w/ -]+:\S|-$')


def recognise(text: Text) -> str:
    """One of `options.FORMATS`, or "cypher" for patterns as text. Whatever shows no sign is an edge list."""
    lines = [line.strip(" ") for line in text.start.split("\n", 2000)[:2000] if line.strip()]
    content = [line for line in lines if not line.startswith(("#", "//"))]
    start = "\n".join(content[:30]).lstrip()[:5000]
    for name, sign in _SIGNS.items():
        if re.match(sign, start, re.IGNORECASE):
            return name
    rows = [line.split("\t") for line in content[:3]]
    if any(map(is_mitab_header, lines[:30])) or any(
        len(cells) >= 15 and _MITAB_ID.match(cells[0]) and _MITAB_ID.match(cells[1]) for cells in rows
    ):
        return "mitab"
    return "edges"


def is_mitab_header(line: str) -> bool:
    return bool(_MITAB_HEADER.match(line))
