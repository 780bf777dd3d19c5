"""The pattern language: the part of Cypher's MATCH that draws a graph."""

from __future__ import annotations

import itertools
from functools import cache
from typing import Any

import lark

from probmatch import limits
from probmatch.errors import PatternError
from probmatch.model.pattern import Pattern, PatternEdge

_GRAMMAR = r"""
    start: path ("," path)*
    path: vertex (edge vertex)*
    vertex: "(" [NAME] (":" NAME)* ")"
    edge: [LEFT] "-" ["[" [NAME] [":" NAME] "]"] "-" [RIGHT]
    LEFT: "<"
    RIGHT: ">"
    NAME: /\w+(\.\w+)*/ | /`([^`]|``)+`/
    %ignore /\s+/
    %ignore /\/\/[^\n]*/
"""
_WORDS = {"NAME": "a name", "$END": "the end"}
_HINTS = {
    "{": "properties are not part of a pattern",
    "*": "paths of variable length are not supported",
    "|": "a label has no alternatives; leave it out to match any",
    "`": "a name in backticks must be closed and not empty",
}


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", maybe_placeholders=True)


def parse_pattern(text: str) -> Pattern:
    if len(text) > limits.PATTERN_CHARACTERS:
        raise PatternError(f"the pattern is longer than the limit of {limits.PATTERN_CHARACTERS} characters")
    if not text.strip():
        raise PatternError("the pattern is empty; write one such as (a:J)--(b:K)")
    try:
        paths: list[Any] = _parser().parse(text).children
    except lark.UnexpectedInput as error:
        raise _syntax_error(text, error) from None
    taken = {_name(vertex.children[0]) for path in paths for vertex in path.children[::2]}
    anonymous = (name for number in itertools.count(1) if (name := f"_{number}") not in taken)
    labels: dict[str, dict[str, None]] = {}
    edges = []
    for path in paths:
        names = []
        for vertex in path.children[::2]:
            names.append(_name(vertex.children[0]) or next(anonymous))
            labels.setdefault(names[-1], {}).update(dict.fromkeys(map(_name, vertex.children[1:])))
        for edge, (before, after) in zip(path.children[1::2], itertools.pairwise(names), strict=True):
            left, _, label, right = edge.children
            ends = (after, before) if left and not right else (before, after)
            edges.append((*ends, _name(label) or None, bool(left) != bool(right)))
    number = {name: position for position, name in enumerate(labels)}
    return Pattern(
        tuple(labels),
        tuple(map(tuple, labels.values())),
        tuple(PatternEdge(number[a], number[b], label, directed) for a, b, label, directed in edges),
    )


def _name(token: lark.Token | None) -> str:
    text = str(token or "")
    return text[1:-1].replace("``", "`") if text.startswith("`") else text


def _syntax_error(text: str, error: Any) -> PatternError:
    """A message that quotes the line and puts a caret under the fault."""
    at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
    place = len(text.rstrip()) if at_end else error.pos_in_stream
    terminals = {terminal.name: repr(terminal.pattern.value) for terminal in _parser().terminals} | _WORDS
    expected = sorted(terminals[name] for name in error.interactive_parser.accepts())
    cause = f"expected {' or '.join(expected)}, found {'the end' if at_end else repr(text[place])}"
    if not at_end and text[place] in _HINTS:
        cause += f" ({_HINTS[text[place]]})"
    elif "')'" in expected and not at_end:
        cause += " (put a name with other characters than letters, digits, _ and . in backticks)"
    start = text.rfind("\n", 0, place) + 1
    left = max(start, place - 60)
    excerpt = "".join(c if c.isprintable() else " " for c in text[left : place + 40].split("\n")[0])
    line = text.count("\n", 0, place) + 1
    return PatternError(
        f"syntax error in the pattern at line {line}, column {place - start + 1}: {cause}\n"
        f"  {excerpt}\n  {' ' * (place - left)}^"
    )
