"""The smallest parts of a pattern's text: names and values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import lark

from probmatch import limits
from probmatch.errors import InputError, PatternError, shown
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.properties import as_properties
from probmatch.model.graphs.rules import check_unicode
from probmatch.model.graphs.times import Moment, Time, TimeOfDay, time_in, time_of
from probmatch.model.patterns.lexing import QUOTED
from probmatch.model.patterns.refusals import fault
from probmatch.model.patterns.syntax import Node, syntax_tree

_WHOLE_NUMBER = re.compile(r"[-+]?(0|[1-9][0-9]*)")
_DECIMAL_NUMBER = re.compile(r"[-+]?([0-9]*\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_TIME_FUNCTIONS: dict[str, tuple[type[Time], str]] = {
    "date": (Moment, "2023-01-31"),
    "datetime": (Moment, "2023-01-31T18:30:00+01:00"),
    "time": (TimeOfDay, "18:30:00"),
}
_TOO_LARGE = "the number is too large for Neo4j"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "'": "'", '"': '"', "\\": "\\"}


def name_of(token: str | None) -> str:
    """The name without its backticks. A name that the text omits is empty."""
    text = str(token or "")
    return text[1:-1].replace("``", "`") if text.startswith("`") else text


def is_a(child: object, rule: str) -> bool:
    """Whether this rule of the grammar made the child."""
    return isinstance(child, lark.Tree) and child.data == rule


def value_from_text(text: str) -> PropertyValue:
    """A value as a command line gives it: as in a pattern, or else text with no quotes."""
    # Outside quotes, the grammar would take $x for a parameter, 007.5 for 7.5, \u0031 for 1, and the end of 1//2 for
    # a comment.
    outside_quotes = re.sub(QUOTED, "''", text, flags=re.DOTALL)
    if re.search(r"^\s*[-+]?0\d|[$/\\]", outside_quotes):
        return text
    try:
        return Terms(text, {}).value(syntax_tree(text, "value"))
    except InputError:
        return text


class Terms:
    """Turns nodes of one text's tree into values, and points into that text where one is at fault."""

    def __init__(self, text: str, parameters: Mapping[str, object]) -> None:
        self._text = text
        self._parameters = parameters

    def fault(self, node: Node | lark.Token, cause: str) -> PatternError:
        """The fault lies at the node's first name or value."""
        if isinstance(node, lark.Token):
            tokens = [node]
        else:
            children = (child for subtree in node.iter_subtrees() for child in subtree.children)
            tokens = [child for child in children if isinstance(child, lark.Token)]
        place = min((token.start_pos or 0 for token in tokens), default=0)
        return fault(self._text, place, cause)

    def value(self, node: Node, depth: int = 0) -> PropertyValue:
        if depth > limits.NESTING:
            raise self.fault(node, f"a list is nested deeper than the limit of {limits.NESTING} levels")
        if not node.children:  # NULL is a keyword, and keywords leave no token in the tree
            return None
        (content,) = node.children
        if is_a(content, "time"):
            return self._time(content, depth)
        if isinstance(content, lark.Tree):
            return [self.value(item, depth + 1) for item in content.children]
        if content.type == "STRING":
            return _unescaped(content[1:-1])
        if content.type == "PARAMETER":
            return self._checked(content, self._parameter(content))
        if content.type == "NUMBER":
            return self._checked(content, self._number(content))
        return content.type == "TRUE"

    def _time(self, node: Node, depth: int) -> Time | None:
        function, argument = node.children
        given = self.value(argument, depth + 1)
        if given is None:
            return None
        time = time_in(given) if isinstance(given, str) else given
        name = function.lower()
        kind, example = _TIME_FUNCTIONS[name.removeprefix("local")]
        if not isinstance(time, kind):
            raise self.fault(node, f"{name}() takes a text such as {example!r}, not {shown(given)}")
        if name == "date":
            day, _, _clock = time.text.replace(" ", "T").partition("T")
            return time_in(day)
        return time

    def _number(self, token: lark.Token) -> float:
        if _DECIMAL_NUMBER.fullmatch(token):
            return float(token)
        if not _WHOLE_NUMBER.fullmatch(token):
            raise self.fault(
                token,
                f"{shown(str(token))} is not a plain decimal number; write one with no leading zero, which made "
                "it octal in Cypher, and with no 0x, 0o or _. If it is text, put it in quotes",
            )
        if len(token) > len(str(-(2**63))):  # Python refuses to read thousands of digits
            raise self.fault(token, _TOO_LARGE)
        return int(token)

    def _parameter(self, token: lark.Token) -> PropertyValue:
        name = name_of(token[1:])
        if name not in self._parameters:
            raise self.fault(token, f"the parameter {shown(name)} has no value; give it with --param, or in parameters")
        return _parameter_value(name, self._parameters[name])

    def _checked(self, token: lark.Token, value: PropertyValue) -> PropertyValue:
        """The value, if Neo4j can compare a property with it."""
        if isinstance(value, dict):
            raise self.fault(token, "a value is text, a number, a time, true, false, null or a list of them, not a map")
        if isinstance(value, list):
            return [self._checked(token, item) for item in value]
        if (type(value) is int and not -(2**63) <= value < 2**63) or (type(value) is float and math.isinf(value)):
            raise self.fault(token, _TOO_LARGE)
        return value


def _parameter_value(name: str, given: Any) -> PropertyValue:
    if isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    is_sequence = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    if is_sequence and any(map(time_of, given)):
        return [time_of(item) or as_properties({name: item})[name] for item in given]
    if time := time_of(given):
        return time
    if hasattr(given, "tolist"):  # an array of NumPy or a column of pandas
        given = given.tolist()
    return as_properties({name: given})[name]


def _unescaped(text: str) -> str:
    """The text that a literal means. As in Neo4j, a backslash before a character that needs none stays."""
    unescaped = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), text, flags=re.DOTALL)
    check_unicode("a value", unescaped)
    return unescaped
