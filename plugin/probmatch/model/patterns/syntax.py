"""The grammar of the pattern language. `text` gives its trees their meaning, and `refusals` words its errors."""

from __future__ import annotations

import contextlib
import hashlib
import io
import pickle
import sys
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, Protocol

import lark

from probmatch import limits
from probmatch.errors import PatternError
from probmatch.model.patterns.lexing import code_of
from probmatch.model.patterns.refusals import A_COMPARISON, A_NAME, A_VALUE, THE_END, syntax_error
from probmatch.support.compiled import compiled_folder, write_if_possible

# A keyword is one only where a name cannot stand, so (match)--(where) is a pattern. NUMBER is whatever begins
# like one, so that `terms` can say what is wrong with it. U+0085 is a blank to Python, but part of a name to Neo4j.
_GRAMMAR = r"""
    start: _MATCH? clause (_MATCH clause)* [returned] ";"?
    clause: path ("," path)* [_WHERE either]

    returned: _RETURN [DISTINCT] items [ordering] [limit]
    items: (item | STAR) ("," (item | STAR))*
    item: shown [_AS NAME]
    ordering: _ORDER _BY sorting ("," sorting)*
    sorting: shown [DIRECTION]
    limit: _LIMIT value
    ?shown: NAME -> named | NAME "." WORD -> property | NAME "[" value "]" -> property | type
        | COUNT "(" [DISTINCT] (STAR | NAME) ")" -> count

    path: [PATH_NAME "="] (chain | shortest)
    chain: vertex (edge vertex)*
    shortest: SHORTEST_PATH "(" chain ")"
    vertex: "(" [NAME] [labels] [map] ")" | "(" NAME [labels] [map] _WHERE either ")"
    edge: [LEFT] "-" [details] "-" [RIGHT] [repeats]
    details: "[" [NAME] [labels] [range] [asked] "]"
    asked: map | [map] _WHERE either
    range: STAR [LENGTH] ".." [LENGTH] | STAR LENGTH -> exactly | STAR -> one_or_more
    repeats: BRACE [LENGTH] "," [LENGTH] "}" | BRACE LENGTH "}" -> exactly | PLUS -> one_or_more | STAR -> any_number
    map: "{" (WORD ":" value ("," WORD ":" value)*)? "}"

    labels: (":" any_label)+
    ?any_label: all_labels ("|" ":"? all_labels)*
    ?all_labels: label ("&" label)*
    ?label: NAME | "!" label -> negation | "(" any_label ")"

    ?either: only_one (_OR only_one)*
    ?only_one: both (_XOR both)*
    ?both: test (_AND test)*
    ?test: _NOT test -> negation
        | "(" either ")"
        | operand (COMPARISON operand)* -> comparison
        | operand _IN operand -> in
        | operand _STARTS _WITH operand -> starts_with
        | operand _ENDS _WITH operand -> ends_with
        | operand _CONTAINS operand -> contains
        | operand _IS _NULL -> is
        | operand _IS _NOT _NULL -> is_not
        | WORD labels -> labelled
        | EVERY "(" WORD _IN (WORD | _RELATIONSHIPS "(" WORD ")") _WHERE either ")" -> every
        | shape | _EXISTS "(" shape ")" | _EXISTS "{" _MATCH? shape [_WHERE either] "}" -> subquery
    shape: first_vertex (edge vertex)+
    first_vertex: _SHAPE [NAME] [labels] [map] ")"
    ?operand: WORD "." WORD -> property | WORD "[" value "]" -> property | WORD -> variable | type | value
    type: TYPE "(" WORD ")"

    value: STRING | NUMBER | PARAMETER | TRUE | FALSE | _NULL | list | time
    time: TIME "(" value ")"
    list: "[" (value ("," value)*)? "]"

    LEFT: "<"
    RIGHT: ">"
    STAR: "*"
    PLUS: "+"
    BRACE: "{"
    LENGTH: /[0-9]+/
    SHORTEST_PATH.2: /shortestpath(?=\s*\()/i
    COUNT.2: /count(?=\s*\()/i
    TYPE.2: /type(?=\s*\()/i
    TIME.2: /(date|(local)?(date)?time)(?=\s*\()/i
    EVERY.2: /(all|none)(?=\s*\()/i
    _RELATIONSHIPS.2: /relationships(?=\s*\()/i
    DISTINCT.2: /distinct\b/i
    DIRECTION.2: /(asc|desc)(ending)?\b/i
    COMPARISON: /<>|!=|<=|>=|<|>|=(?![~=])/
    NAME: /\w+(\.\w+)*/ | QUOTED
    WORD: /[^\W\d]\w*/ | QUOTED
    QUOTED: /`([^`]|``)+`/
    PATH_NAME: /(\w+|`([^`]|``)+`)(?=\s*=)/
    PARAMETER: "$" (/\w+/ | QUOTED)
    STRING: /'([^'\\]|\\.)*'/s | /"([^"\\]|\\.)*"/s
    NUMBER: /[-+]?\.?[0-9]([eE][-+]|[\w.])*/
    _SHAPE.2: /\((?=(`[^`]*`|'([^'\\]|\\.)*'|"([^"\\]|\\.)*"|[^()`'"])*\)\s*<?\s*-\s*[-\[])/
    TRUE.2: /true\b/i
    FALSE.2: /false\b/i
    %ignore /[^\S\x85]+/
"""
_KEYWORDS = "MATCH WHERE RETURN AS ORDER BY LIMIT OR XOR AND NOT IN STARTS ENDS WITH CONTAINS IS NULL EXISTS"
# How a message words what was expected. Any other terminal is shown as it is spelt.
_WORDING = {
    **{f"_{word}": word for word in _KEYWORDS.split()},
    **dict.fromkeys(("NAME", "WORD", "PATH_NAME", "COUNT", "TYPE", "EVERY", "_RELATIONSHIPS"), A_NAME),
    **dict.fromkeys(("STRING", "NUMBER", "PARAMETER", "TRUE", "FALSE", "TIME"), A_VALUE),
    "DISTINCT": "DISTINCT",
    "DIRECTION": "DESC",
    "COMPARISON": A_COMPARISON,
    "LENGTH": "a number of edges",
    **dict.fromkeys(("_SHAPE", "SHORTEST_PATH"), "'('"),
    "$END": THE_END,
}


class Node(Protocol):
    """A node of the syntax tree, which is a `lark.Tree`."""

    data: str  # the name of the rule that made it
    # Nodes, tokens, and None for each part in [brackets] that the text omits. Only the grammar says which is where.
    children: list[Any]

    def iter_subtrees(self) -> Iterator[Node]: ...

    def find_data(self, data: str) -> Iterator[Node]: ...


@cache
def _parser(start: str) -> lark.Lark:
    """Its tables are kept on disk, since they take ten times as long to build as to read."""
    grammar = _GRAMMAR + "".join(f"    _{word}.2: /{word}\\b/i\n" for word in _KEYWORDS.split())
    digest = hashlib.sha256(repr((grammar, start, lark.__version__, sys.version)).encode()).hexdigest()
    path = compiled_folder() / "parsers" / digest[:32]
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
        return lark.Lark.load(file)
    parser = lark.Lark(grammar, start=start, parser="lalr", maybe_placeholders=True)
    saved = io.BytesIO()
    parser.save(saved)
    write_if_possible(path, saved.getvalue())
    return parser


@lru_cache(maxsize=16)  # a program asks one text many times, with other parameters
def syntax_tree(text: str, start: str = "start") -> Node:
    """The tree of a whole pattern, or of whatever other rule of the grammar `start` names.

    Its tokens' places are in `code_of(text)`.
    """
    if len(text) > limits.PATTERN_CHARACTERS:
        raise PatternError(f"the pattern is longer than the limit of {limits.PATTERN_CHARACTERS} characters")
    code = code_of(text)
    if not code.strip():
        raise PatternError("the pattern is empty; write one such as (a:J)--(b:K)")
    parser = _parser(start)
    try:
        return parser.parse(code)
    except (lark.UnexpectedToken, lark.UnexpectedCharacters) as error:
        at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        place = len(code.rstrip()) if at_end else error.pos_in_stream or 0
        wording = {terminal.name: repr(terminal.pattern.value) for terminal in parser.terminals} | _WORDING
        expected = sorted({wording[name] for name in error.interactive_parser.accepts()})
        raise syntax_error(text, place, expected, at_end) from None
