"""Python values as the text that a file would hold, so that one set of rules reads both; and lists back from text."""

from __future__ import annotations

import ast
import json
import math
import re
import warnings
from collections.abc import Iterator

import numpy as np

from probmatch.errors import shown
from probmatch.model.graphs.graph import Graph

Item = str | int | float | bool

# Python's and JSON's brackets, R's c(...) and NumPy's array([...]).
_LIST = re.compile(
    r'\[(.*)\]|\{(.*)\}|\(([^,]*,.*|)\)|c\((".*")\)|array\(\[(.*)\](?:, *dtype=\S+)?\)|set\(()\)', re.DOTALL
)
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ITEM = re.compile(rf"""\s*(?:np\.\w+\(({_QUOTED}|[^()]+)\)|({_QUOTED}|[^\s,'"()\[\]{{}}]++))(?:\s*,|\s+|$)""")
_BARE_WORDS = re.compile(r"\[([^\[\]'\"]*)\]")
_LIST_START = re.compile(r"""[\[({]['"]|\[[\[({]['"\d-][^\])}]*[, ]""")
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_REAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9](?=e))(e[-+]?[0-9]+)?")
_ABSENT = ("None", "null", "nan", "NaN", "NA", "<NA>", "NaT")
_TRUTHS = {"true": True, "false": False}


def cell_text(value: object) -> str:
    """A tuple keeps Python's spelling, which is its id as a node of NetworkX."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | np.floating):
        is_nan = value != value
        return "" if is_nan else str(value).removesuffix(".0")
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)  # so that every run gives the same graph
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return f"[{', '.join(map(_item_text, value))}]"
    return "" if value is None else str(value)


def _item_text(item: object) -> str:
    is_absent = not isinstance(item, str) and str(item) in _ABSENT
    is_spelt_bare = isinstance(item, int | float | np.number | np.bool_ | list | tuple | dict | np.ndarray)
    return str(item) if is_absent or is_spelt_bare else repr(str(item))


def list_items(cell: str, bare_words: bool = False) -> list[Item] | None:
    """The items of a list that a cell spells, without those that are absent. None if it spells no flat list.

    Texts must be quoted, unless `bare_words` also allows [K, L], as Neo4j Browser and Gephi write it.
    """
    brackets = _LIST.fullmatch(cell)
    if not brackets:
        return None
    inside = brackets[brackets.lastindex or 0].strip()
    try:
        return [_item(written) for written in _written_items(inside) if written not in _ABSENT]
    except (ValueError, SyntaxError):
        if bare_words and _BARE_WORDS.fullmatch(cell):
            return [word.strip() for word in inside.split(",") if word.strip()]
        return None


def looks_like_list(text: str) -> bool:
    """Whether a text starts as a list of texts or of lists does, even if it cannot be read as one."""
    return bool(_LIST_START.match(text))


def _written_items(inside: str) -> list[str]:
    """Commas part them, or in NumPy's spelling blanks."""
    items = []
    position = 0
    while position < len(inside):
        item = _ITEM.match(inside, position)
        if not item:
            raise ValueError(inside)
        items.append(item[1] or item[2])
        position = item.end()
    return items


def _item(written: str) -> Item:
    if written[0] in "'\"":
        return _unquoted(written)
    if _WHOLE.fullmatch(written):
        return int(written)
    if _REAL.fullmatch(written) and math.isfinite(float(written)):
        return float(written)
    if written.lower() in _TRUTHS:
        return _TRUTHS[written.lower()]
    raise ValueError(written)


def _unquoted(written: str) -> str:
    if "\\" not in written:
        return written[1:-1]
    try:
        text = json.loads(written)
    except ValueError:
        with warnings.catch_warnings(action="ignore"):  # Python warns of a backslash that escapes nothing
            text = ast.literal_eval(written)
    return text.encode().decode()  # half a surrogate pair raises a ValueError


def doubts_of_lists(graph: Graph) -> Iterator[str]:
    """Where an edge's end or label is the spelling of a list. If all ids are tuples, they are meant, as in a grid."""
    are_tuples = all(vertex.startswith("(") for vertex in graph.vertex_ids)
    ids = [] if are_tuples else graph.vertex_ids
    texts_by_role = {"id of one vertex": ids, "label of one edge": graph.distinct_edge_labels()}
    for role, texts in texts_by_role.items():
        first_list = next(filter(_spells_list, texts), None)
        if first_list is not None:
            yield (
                f"the list {shown(first_list)} was taken for the {role}; give each of its items a row of its own, as "
                "explode does with a column of lists in pandas"
            )


def _spells_list(text: str) -> bool:
    """[K] and [12] may well be names."""
    if text[0] not in "[({" and text[-1] != ")":  # the usual case, among millions
        return False
    items = list_items(text, bare_words=True)
    return looks_like_list(text) or (items is not None and (len(items) != 1 or isinstance(items[0], float)))
