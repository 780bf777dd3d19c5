"""What to say where a text leaves the grammar.

Often the text is good Cypher that the pattern language lacks. The parser only knows where it stopped, so the text
around that place is searched for signs of such Cypher, and the message then names it and says what to do instead.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from probmatch.errors import PatternError
from probmatch.model.patterns.lexing import code_of, written_place

A_NAME = "a name"
A_VALUE = "a value"
A_COMPARISON = "a comparison"
THE_END = "the end"

_OF_A_TIME = "{}() takes text or a parameter, as in date('2023-01-31'); a property that spells a time needs no function"
_REPEATED_PART = "only an edge can be repeated, as in (a)-[:binds]->{1,3}(b); the vertices along a path are free"
_SHORTEST = "{} is not supported; write the path alone, as in (a)-[*..4]-(b), and a witness gives its likeliest route"
_ARITHMETIC = "arithmetic is not supported; work the value out, and pass it as a parameter"
_AGGREGATES = "sum|avg|min|max|collect|stdev|stdevp|percentilecont|percentiledisc"
# For the text that stands at a fault, the refusal. {} is that text in capitals.
_UNSUPPORTED = {
    r"optional\s+match": "{} is not supported; use MATCH, with a delta for the edges that may be missing",
    r"order\s+by|limit": "{} goes after RETURN, as in RETURN a.name ORDER BY probability DESC LIMIT 10",
    r"skip|offset": "{} is not supported; raise the LIMIT, and leave out the first rows",
    r"union": "{} is not supported; search for each pattern, or put them all in a pattern file",
    r"with|unwind|call|foreach|use|let|filter": "{} is not supported; a pattern is MATCH and WHERE, with values as "
    "parameters. To go on in Cypher, save the answer",
    r"create|merge|set|delete|detach|remove|insert": "{} is not supported; a pattern changes nothing. Use MATCH",
    r"explain|profile": "{} is not supported; use the option explain",
    r"case|when": "CASE is not supported; combine tests with AND, OR and NOT",
    r"(all|any)\s+shortest|shortest|allshortestpaths|shortestpath": _SHORTEST,
    r"=~": "regular expressions are not supported; use STARTS WITH, ENDS WITH, CONTAINS or IN",
    r"==": "write = for ==",
    r"not\s+in": "write NOT a.key IN [...]",
}
# For the name of a function, the refusal. {} is that name. The first that fits is taken.
_CALLS = {
    _AGGREGATES: "aggregates such as {}() are not supported; RETURN the rows, and go on in pandas or Cypher",
    "count": "{}() goes in RETURN, as in RETURN a.name, count(*); test its values in pandas or in a saved answer",
    "any|single": "{}() is not supported; only all() and none() test the edges of a path",
    "nodes": "the function {}() is not supported; the vertices along a path are free",
    "length|size": "the function {}() is not supported; write a path's lengths in the path, as in -[*2..4]-",
    "duration": "the function {}() is not supported; work the time out, and pass it as a parameter",
    "exists": "{}() takes only an edge; for a property, write a.key IS NOT NULL",
    "labels": "the function {}() is not supported; test a label as in a:Person",
    "id|elementid": "the function {}() is not supported; a vertex's id is a.id",
    r"\w+": "the function {}() is not supported; store its value as a property, or pass it as a parameter",
}

_CONTEXT = 200  # how many characters on each side of a fault are searched
_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True)
class _Stop:
    """The place at which the parser stopped."""

    before: str
    rest: str
    expected: list[str]  # what could have stood there, as the message words it

    @property
    def in_condition(self) -> bool:
        return A_VALUE in self.expected or A_COMPARISON in self.expected or "AND" in self.expected

    @property
    def in_return(self) -> bool:
        return "LIMIT" in self.expected

    @property
    def in_vertex(self) -> bool:
        return "')'" in self.expected and not self.in_condition


def syntax_error(text: str, place: int, expected: list[str], at_end: bool) -> PatternError:
    code = code_of(text)
    stop = _Stop(before=code[max(place - _CONTEXT, 0) : place], rest=code[place : place + _CONTEXT], expected=expected)
    refusal = _refusal(stop)
    if refusal is not None:
        return fault(text, place, refusal)
    word = re.match(r"\w{1,30}|.", stop.rest, re.S)
    found = THE_END if at_end or word is None else repr(word[0])
    cause = f"expected {' or '.join(expected)}, found {found}{_hint(stop)}"
    return fault(text, place, cause, lead="syntax error in")


def _refusal(stop: _Stop) -> str | None:
    """The name of the Cypher that stands here, if it is any, with what to do instead."""
    if stop.rest.startswith("/*"):
        return "this comment is never closed; end it with */"
    if time_function := re.search(r"\b(date|(local)?(date)?time)\s*\(\s*$", stop.before, re.I):
        return _OF_A_TIME.format(time_function[1])
    if _is_repeated_part(stop):
        return _REPEATED_PART
    refusal = _unsupported_keyword(stop) or _unsupported_call(stop)
    if refusal is None and (stop.in_condition or stop.in_return) and re.match(r"[-+*/%^]", stop.rest):
        return _ARITHMETIC
    return refusal


def _is_repeated_part(stop: _Stop) -> bool:
    if stop.in_condition or stop.in_return:
        return False
    if re.match(r"[*+]|\{\s*[\d,]", stop.rest) and re.search(r"\)\s*$", stop.before):  # as in (a)-->(b){1,3}
        return True
    # A repeated part, as in (x)((a)-->(b))+, opens with two brackets. The parser may have stopped at either.
    last_character = stop.before.rstrip()[-1:].strip(")")
    return stop.rest.startswith("(") and re.match(r"\(\s*\(", last_character + stop.rest) is not None


def _unsupported_keyword(stop: _Stop) -> str | None:
    is_part_of_a_name = stop.in_vertex and stop.rest[:1].isalpha()
    if not is_part_of_a_name:
        for sign, refusal in _UNSUPPORTED.items():
            keyword = re.match(rf"(?:{sign})(?!(?<=\w)\w)", stop.rest, re.I)  # not the start of a longer word
            if keyword:
                return refusal.format(" ".join(keyword[0].upper().split()))
    if re.search(r"\bcase\s+$", stop.before, re.I):  # the parser took CASE for a variable
        return _UNSUPPORTED["case|when"]
    return None


def _unsupported_call(stop: _Stop) -> str | None:
    function = _called_function(stop)
    is_map = stop.rest.startswith("{") and not stop.in_condition
    if function is None or is_map:
        return None
    refusals = [refusal for sign, refusal in _CALLS.items() if re.fullmatch(sign, function, re.I)]
    return refusals[0].format(function)


def _called_function(stop: _Stop) -> str | None:
    """The parser may have stopped at a function's name, at its bracket, or inside the brackets of EXISTS."""
    call = None
    if A_VALUE in stop.expected:
        call = re.match(r"(\w+)\s*\(", stop.rest)
    if call is None and stop.rest.startswith(("(", "{")):
        call = re.search(r"(\w+)\s*$", stop.before)
    if call is None:
        call = re.search(r"\b(exists)\s*\(\s*$", stop.before, re.I)
    return None if call is None else call[1]


def _hint(stop: _Stop) -> str:
    if not stop.rest:
        return ""
    if stop.rest.startswith("`"):
        return " (a name in backticks must be closed and not empty)"
    if A_VALUE in stop.expected:
        return " (text stands in straight quotes, which must be closed)"
    if "')'" in stop.expected and "AND" not in stop.expected:
        return " (put a name with other characters than letters, digits, _ and . in backticks)"
    return ""


def fault(text: str, place_in_code: int, cause: str, lead: str = "in") -> PatternError:
    """A message that quotes the line as it was written, and puts a caret under the fault."""
    place = written_place(text, place_in_code)
    lines_up_to_here = _LINE_END.split(text[:place])
    line_number = len(lines_up_to_here)
    line_start = place - len(lines_up_to_here[-1])
    excerpt_start = max(line_start, place - 60)
    excerpt = _LINE_END.split(text[excerpt_start : place + 40])[0]
    printable = "".join(character if character.isprintable() else " " for character in excerpt)
    caret = " " * (place - excerpt_start) + "^"
    where = f"{lead} the pattern at line {line_number}, column {place - line_start + 1}"
    return PatternError(f"{where}: {cause}\n  {printable}\n  {caret}")
