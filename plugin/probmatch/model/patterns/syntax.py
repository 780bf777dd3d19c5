"""The grammar of the pattern language, and what to say where a text leaves it. `pattern_text` gives it meaning."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import lark

from probmatch import limits
from probmatch.errors import PatternError

# A keyword is one only where a name cannot stand, so (match)--(where) is a pattern.
_GRAMMAR = r"""
    start: _MATCH? clause (_MATCH clause)* [returned] ";"?
    clause: path ("," path)* [_WHERE either]
    returned: _RETURN _DISTINCT? (NAME | STAR) ("," (NAME | STAR))*

    path: [PATH_NAME "="] vertex (edge vertex)*
    vertex: "(" [NAME] [labels] [map] ")" | "(" NAME [labels] [map] _WHERE either ")"
    edge: [LEFT] "-" ["[" [NAME] [labels] "]"] "-" [RIGHT]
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
        | shape | _EXISTS "(" shape ")" | _EXISTS "{" _MATCH? shape "}"
    shape: first_vertex (edge vertex)+
    first_vertex: _SHAPE [NAME] [labels] [map] ")"
    ?operand: WORD "." WORD -> property | WORD "[" value "]" -> property | WORD -> variable | value

    value: STRING | NUMBER | PARAMETER | TRUE | FALSE | _NULL | list
    list: "[" (value ("," value)*)? "]"

    LEFT: "<"
    RIGHT: ">"
    STAR: "*"
    COMPARISON: /<>|!=|<=|>=|<|>|=(?![~=])/
    NAME: /\w+(\.\w+)*/ | QUOTED
    WORD: /[^\W\d]\w*/ | QUOTED
    QUOTED: /`([^`]|``)+`/
    PATH_NAME: /(\w+|`([^`]|``)+`)(?=\s*=)/
    PARAMETER: "$" (/\w+/ | QUOTED)
    STRING: /'([^'\\]|\\.)*'/s | /"([^"\\]|\\.)*"/s
    NUMBER: /[-+]?([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?(?!\w)/
    _SHAPE.2: /\((?=(`[^`]*`|[^()`'"])*\)\s*<?\s*-\s*[-\[])/
    TRUE.2: /true\b/i
    FALSE.2: /false\b/i
    %ignore /\s+/
    %ignore /\/\/[^\n]*/
    %ignore /\/\*.*?\*\//s
"""
_KEYWORDS = "MATCH WHERE RETURN DISTINCT OR XOR AND NOT IN STARTS ENDS WITH CONTAINS IS NULL EXISTS"
_EXPECTED = {
    **{f"_{word}": word for word in _KEYWORDS.split()},
    **dict.fromkeys(("NAME", "WORD", "PATH_NAME"), "a name"),
    **dict.fromkeys(("STRING", "NUMBER", "PARAMETER", "TRUE", "FALSE"), "a value"),
    "COMPARISON": "a comparison",
    "_SHAPE": "'('",
    "$END": "the end",
}

ON_EDGES = (
    "conditions on edges are not supported; an edge has only a label, as in -[:binds]-, and a probability, which "
    "the threshold is about"
)
_VARIABLE_LENGTH = "paths of variable length are not supported; write the edges out, and search once for each length"
_AGGREGATES = "count|sum|avg|min|max|collect|stdev|stdevp|percentilecont|percentiledisc"
# What stands at a fault, and the refusal. {} is that text in capitals.
_UNSUPPORTED = {
    r"optional\s+match": "{} is not supported; use MATCH, with a delta for the edges that may be missing",
    r"order\s+by|limit|skip|offset": "{} is not supported; matches come most probable first, and top keeps the best",
    r"union": "{} is not supported; search for each pattern, or put them all in a pattern file",
    r"with|unwind|call|foreach|use|let|filter": "{} is not supported; a pattern is MATCH and WHERE, with values as "
    "parameters. To go on in Cypher, save the answer",
    r"create|merge|set|delete|detach|remove|insert": "{} is not supported; a pattern changes nothing. Use MATCH",
    r"explain|profile": "{} is not supported; use the option explain",
    r"as": "{} is not supported; RETURN takes the variables as MATCH names them",
    r"case|when": "CASE is not supported; combine tests with AND, OR and NOT",
    r"(all|any)\s+shortest|shortest|allshortestpaths|shortestpath": _VARIABLE_LENGTH,
    r"=~": "regular expressions are not supported; use STARTS WITH, ENDS WITH, CONTAINS or IN",
    r"==": "write = for ==",
    r"not\s+in": "write NOT a.key IN [...]",
}
_CALLS = {
    _AGGREGATES: "aggregates such as {}() are not supported; RETURN variables, and count a saved answer in Cypher",
    "exists": "{}() takes only an edge; for a property, write a.key IS NOT NULL",
    "labels": "the function {}() is not supported; test a label as in a:Person",
    "id|elementid": "the function {}() is not supported; a vertex's id is a.id",
    "type": "the function {}() is not supported; write the label in the edge, as in -[:binds|inhibits]-",
    r"\w+": "the function {}() is not supported; store its value as a property, or pass it as a parameter",
}


@cache
def _parser(start: str) -> lark.Lark:
    keywords = "".join(f"    _{word}.2: /{word}\\b/i\n" for word in _KEYWORDS.split())
    return lark.Lark(_GRAMMAR + keywords, start=start, parser="lalr", maybe_placeholders=True)


def syntax_tree(text: str, start: str = "start") -> Any:
    if len(text) > limits.PATTERN_CHARACTERS:
        raise PatternError(f"the pattern is longer than the limit of {limits.PATTERN_CHARACTERS} characters")
    if not text.strip():
        raise PatternError("the pattern is empty; write one such as (a:J)--(b:K)")
    try:
        return _parser(start).parse(text)
    except lark.UnexpectedInput as error:
        raise _syntax_error(text, error, _parser(start)) from None


def _syntax_error(text: str, error: Any, parser: lark.Lark) -> PatternError:
    at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
    place = len(text.rstrip()) if at_end else error.pos_in_stream
    terminals = {terminal.name: repr(terminal.pattern.value) for terminal in parser.terminals} | _EXPECTED
    expected = sorted({terminals[name] for name in error.interactive_parser.accepts()})
    before, rest = text[max(place - 200, 0) : place], text[place : place + 200]
    if refusal := _refusal(before, rest, expected):
        return fault(text, place, refusal)
    found = "the end" if at_end else repr(re.match(r"\w{1,30}|.", rest, re.S)[0])  # type: ignore[index]
    return fault(
        text, place, f"expected {' or '.join(expected)}, found {found}{_hint(rest, expected)}", "syntax error in"
    )


def _refusal(before: str, rest: str, expected: list[str]) -> str | None:
    """The name of the Cypher that stands here, if it is any, with what to do instead."""
    in_value = "a value" in expected or "a comparison" in expected or "AND" in expected
    if "']'" in expected and "','" not in expected and not in_value and re.match(r"[{*$]|where\b", rest, re.I):
        return _VARIABLE_LENGTH if rest[0] == "*" else ON_EDGES
    if re.match(r"[*+]|\{\s*[\d,]", rest) and re.search(r"[->)]\s*$", before) and not in_value:
        return _VARIABLE_LENGTH
    if rest[:1] == "(" and re.match(r"\(\s*\(", before.rstrip()[-1:].strip(")") + rest) and not in_value:
        return _VARIABLE_LENGTH
    for sign, refusal in _UNSUPPORTED.items():
        found = re.match(rf"(?:{sign})(?!(?<=\w)\w)", rest, re.I)
        if found and not (rest[0].isalpha() and "')'" in expected and not in_value):
            return refusal.format(" ".join(found[0].upper().split()))
    if re.search(r"\bcase\s+$", before, re.I):
        return _UNSUPPORTED["case|when"]
    called = re.match(r"(\w+)\s*\(", rest) if "a value" in expected else None
    called = called or (re.search(r"(\w+)\s*$", before) if rest[:1] in ("(", "{") else None)
    called = called or re.search(r"\b(exists)\s*\(\s*$", before, re.I)
    if called and (in_value or rest[:1] != "{"):
        return next(refusal for sign, refusal in _CALLS.items() if re.fullmatch(sign, called[1], re.I)).format(
            called[1]
        )
    if in_value and re.match(r"[-+*/%^]", rest):
        return "arithmetic is not supported; work the value out, and pass it as a parameter"
    return None


def _hint(rest: str, expected: list[str]) -> str:
    if rest[:1] == "`":
        return " (a name in backticks must be closed and not empty)"
    if "a value" in expected and rest:
        return " (text stands in straight quotes, which must be closed)"
    if "')'" in expected and "AND" not in expected and rest:
        return " (put a name with other characters than letters, digits, _ and . in backticks)"
    return ""


def fault(text: str, place: int, cause: str, lead: str = "in") -> PatternError:
    """A message that quotes the line and puts a caret under the fault."""
    start = text.rfind("\n", 0, place) + 1
    left = max(start, place - 60)
    excerpt = "".join(c if c.isprintable() else " " for c in text[left : place + 40].split("\n")[0])
    line = text.count("\n", 0, place) + 1
    where = f"{lead} the pattern at line {line}, column {place - start + 1}"
    return PatternError(f"{where}: {cause}\n  {excerpt}\n  {' ' * (place - left)}^")
