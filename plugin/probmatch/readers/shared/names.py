"""The column names that have a meaning, in the form that `plain` gives them."""

import re
from collections.abc import Sequence

CHANNELS = {
    "neighborhood": ("neighborhoodonchromosome", "neighbourhood", "nscore"),
    "fusion": ("genefusion", "fscore"),
    "cooccurrence": ("cooccurence", "phylogeneticcooccurrence", "pscore"),
    "coexpression": ("ascore",),
    "experiments": ("experimental", "experimentallydeterminedinteraction", "escore"),
    "database": ("databases", "databaseannotated", "knowledge", "dscore"),
    "textmining": ("automatedtextmining", "tscore"),
}
DECISIVE_SCORES = ("probability", "combinedscore")
SCORES = (*DECISIVE_SCORES, "score", "confidence", "confidencescore", "weight", "prob", "miscore", "associationscore")
GRAPHS = ("graph", "graphid", "graphname", "network", "networkid")
WORLDS = re.compile(
    r"(world|frame|replicate|rep|sample|snapshot|bootstrap|draw|day|timestep|step|trial|run)(id|no|number|index)?"
)
EDGE_LABELS = ("label", "edgelabel", "edgetype", "relation", "interaction", "mode", "type")
VERTEX_IDS = ("id", "name", "protein", "proteinid", "gene", "geneid", "node", "nodeid", "vertex", "vertexid", "orf")
VERTEX_LABELS = ("label", "labels", "cog", "category", "class", "preferredname", "annotation", "alias")
RELATIONS = re.compile(r"pred(icate)?|verb|rel(ation|ationship)?(type|name|label|id)?|type[a-z]|typerel")
STRING_INFO_IDS = ("stringproteinid", "proteinexternalid")

_ENDS = (
    ("preferrednamea", "preferrednameb"),
    ("source", "target"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("src", "dst"),
    ("src", "tgt"),
    ("source", "destination"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("startid", "endid"),
    ("bait", "prey"),
    ("head", "tail"),
    ("subject", "object"),
    ("tf", "target"),
    ("regulator", "target"),
    ("chemical", "protein"),
    ("gene", "partner"),
    ("protein", "partner"),
    ("officialsymbolinteractora", "officialsymbolinteractorb"),
)
_FIRST_OF_TWO = re.compile(r"(.*(?:node|protein|gene|interactor|vertex|group|symbol|name|uniprot|id))([1a])(id|name|)")


def plain(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def channel_named(name: str) -> str | None:
    """The STRING channel that a column or an option names. Evidence transferred by orthology has its own suffix."""
    base = plain(name).removesuffix("transferred")
    suffix = "" if base == plain(name) else "_transferred"
    return next((channel + suffix for channel, others in CHANNELS.items() if base in (channel, *others)), None)


def named_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names say that they are an edge's two ends."""
    if "_start" in header and "_end" in header:  # APOC's; without the underscore they may be positions or times
        return header.index("_start"), header.index("_end")
    names = [plain(name) for name in header]
    numbered = (match.groups() for name in names if len(name) < 60 and (match := _FIRST_OF_TWO.fullmatch(name)))
    pairs = [*_ENDS, *((a + mark + b, a + {"1": "2", "a": "b"}[mark] + b) for a, mark, b in numbered)]
    present = set(names)
    return next(((names.index(a), names.index(b)) for a, b in pairs if a in present and b in present), None)


def names_labels(header: Sequence[str]) -> bool:
    """Whether this is the header of a table of vertices and their labels, and not of edges."""
    names = [plain(name) for name in header]
    if len(names) < 2 or named_ends(header):
        return False
    if names[0] in VERTEX_IDS and names[1] in (*VERTEX_LABELS, "identifier", "startposition"):
        return True
    return names[0] in STRING_INFO_IDS or names[1] in ("cog", "seedortholog")
