"""The parts of a pattern's text that lie below its paths: names, values, labels and conditions."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

import lark

from probmatch import limits
from probmatch.errors import InputError, PatternError, shown
from probmatch.model.graphs.document import as_properties
from probmatch.model.graphs.rules import check_text, check_unicode
from probmatch.model.patterns.conditions import (
    NULL,
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Property,
    combined,
    negation,
)
from probmatch.model.patterns.syntax import fault, syntax_tree

_JOINS = {"either": "OR", "any_label": "OR", "only_one": "XOR", "both": "AND", "all_labels": "AND", "labels": "AND"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "'": "'", '"': '"', "\\": "\\"}


def name_of(token: str | None) -> str:
    text = str(token or "")
    return text[1:-1].replace("``", "`") if text.startswith("`") else text


def is_a(node: Any, kind: str) -> bool:
    return isinstance(node, lark.Tree) and node.data == kind


def value_from_text(text: str) -> Any:
    """A value as a command line gives it: as in a pattern, or else text with no quotes. 007 is text."""
    try:
        return (
            text if re.match(r"\s*(\$|[-+]?0\d)|.*/[/*]", text) else Terms(text, {}).value(syntax_tree(text, "value"))
        )
    except InputError:
        return text


class Terms:
    def __init__(self, text: str, parameters: Mapping[str, Any]) -> None:
        self._text, self._parameters = text, parameters

    def fault(self, node: Any, cause: str) -> PatternError:
        """The fault lies at the node's first name or value."""
        tokens = (
            [node] if isinstance(node, lark.Token) else (own for tree in node.iter_subtrees() for own in tree.children)
        )
        return fault(
            self._text, min((own.start_pos or 0 for own in tokens if isinstance(own, lark.Token)), default=0), cause
        )

    def condition(self, node: Any, depth: int = 0) -> Condition:
        """From a label expression or a test, whichever variable that is about."""
        if depth > limits.NESTING:
            raise self.fault(node, f"it is nested deeper than the limit of {limits.NESTING} levels")
        if isinstance(node, lark.Token):
            return HasLabel(name_of(node))
        if node.data == "labels" and len(node.children) > 1 and any(is_a(own, "any_label") for own in node.children):
            raise self.fault(node, "it is not clear how : and | combine; write & for :, with brackets, as in :A&(B|C)")
        if node.data in _JOINS:
            return combined(_JOINS[node.data], [self.condition(own, depth + 1) for own in node.children])
        if node.data == "negation":
            return negation(self.condition(node.children[0], depth + 1))
        if node.data == "labelled":
            return self.condition(node.children[1], depth)
        if node.data == "comparison":
            return self._chain(node)
        return self._test(node)

    def equalities(self, node: Any) -> list[Condition]:
        """From a map of properties."""
        pairs = zip(node.children[::2], node.children[1::2], strict=True)
        return [Comparison("=", self._property(name_of(key)), Constant.of(self.value(own))) for key, own in pairs]

    def _chain(self, node: Any) -> Condition:
        operands = list(map(self._operand, node.children[::2]))
        if len(operands) == 1:  # true for true, false for false, and null for all else
            return Comparison(">", operands[0], Constant.of(False))
        signs = (str(sign).replace("!=", "<>") for sign in node.children[1::2])
        pairs = zip(signs, itertools.pairwise(operands), strict=True)
        return combined("AND", [Comparison(sign, *pair) for sign, pair in pairs])

    def _test(self, node: Any) -> Condition:
        operator = node.data.replace("_", " ").upper()
        left, right = [*map(self._operand, node.children), NULL][:2]
        if operator == "IN":
            wanted, kind, checked = "a list, such as ['x', 'y']", list, [right]
        else:
            wanted, kind, checked = "text", str, [] if operator.startswith("IS") else [left, right]  # type: ignore
        for own in checked:
            if isinstance(own, Constant) and not isinstance(own.value, kind | None):
                raise self.fault(node, f"{operator} takes {wanted}, not {shown(own.value)}")
        return Comparison(operator, left, right)

    def _operand(self, node: Any) -> Property | Constant:
        if node.data == "value":
            return Constant.of(self.value(node))
        if node.data == "variable":
            name = str(node.children[0])
            raise self.fault(node, f"a whole vertex cannot be tested; test a property, as in {name}.id or {name}.name")
        key = name_of(node.children[1]) if isinstance(node.children[1], lark.Token) else self.value(node.children[1])
        if not isinstance(key, str):
            raise self.fault(node, f"a property's name is text, not {shown(key)}")
        return self._property(key)

    def _property(self, key: str) -> Property:
        check_text("a property name", [key])
        return Property(key)

    def value(self, node: Any, depth: int = 0) -> Any:
        if depth > limits.NESTING:
            raise self.fault(node, f"a list is nested deeper than the limit of {limits.NESTING} levels")
        if not node.children:
            return None
        (own,) = node.children
        if is_a(own, "list"):
            return [self.value(item, depth + 1) for item in own.children]
        if own.type == "STRING":
            return _unescaped(own[1:-1])
        if own.type == "PARAMETER":
            return self._checked(own, self._parameter(own))
        if own.type == "NUMBER":
            return self._checked(own, int(own) if re.fullmatch(r"[-+]?\d{1,30}", own) else float(own))
        return own.type == "TRUE"

    def _parameter(self, token: lark.Token) -> Any:
        name = name_of(token[1:])
        if name not in self._parameters:
            raise self.fault(token, f"the parameter {shown(name)} has no value; give it with --param, or in parameters")
        value = self._parameters[name]
        value = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return as_properties({name: value.tolist() if hasattr(value, "tolist") else value})[name]

    def _checked(self, token: lark.Token, value: Any) -> Any:
        if isinstance(value, dict):
            raise self.fault(token, "a value is text, a number, true, false, null or a list of them, not a map")
        if isinstance(value, list):
            return [self._checked(token, item) for item in value]
        if (type(value) is int and not -(2**63) <= value < 2**63) or (type(value) is float and math.isinf(value)):
            raise self.fault(token, "the number is too large for Neo4j")
        return value


def _unescaped(text: str) -> str:
    """As in Neo4j, a backslash before any other character stays."""

    def meant(found: re.Match[str]) -> str:
        return chr(int(found[1], 16)) if found[1] else _ESCAPES.get(found[2], found[0])

    units = re.sub(r"\\(?:u([0-9a-fA-F]{4})|(.))", meant, text, flags=re.S).encode("utf-16", "surrogatepass")
    paired = units.decode("utf-16", "surrogatepass")
    check_unicode("a value", paired)
    return paired
