"""From the syntax tree to conditions: label expressions, maps of properties, and the tests of WHERE."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import lark

from probmatch import limits
from probmatch.errors import shown
from probmatch.model.graphs.rules import check_text
from probmatch.model.patterns.conditions import (
    ID_KEY,
    NULL,
    TYPE_KEY,
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Operand,
    Property,
    Subject,
    combined,
    negation,
)
from probmatch.model.patterns.operators import TRUTH_TEST, id_spelling
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import Terms, name_of

# For each rule of the grammar that joins its children, the operator that does so.
_JOINS = {"either": "OR", "any_label": "OR", "only_one": "XOR", "both": "AND", "all_labels": "AND", "labels": "AND"}
_PATTERN_INSIDE = (
    "a pattern in WHERE can only be needed or forbidden outright, as in AND (a)--(c) or AND NOT (a)--(c); "
    "for OR, ask once for each case"
)
# The rules that are no condition, and so can only be parts of WHERE itself.
_ONLY_OUTRIGHT = {
    "shape": _PATTERN_INSIDE,
    "subquery": _PATTERN_INSIDE,
    "every": "all() and none() can only be asked outright, joined to the rest of WHERE by AND",
}


class Expressions:
    """Every label and property that it reads has its subject."""

    def __init__(self, terms: Terms, subject_named: Callable[[lark.Token], Subject]) -> None:
        self._terms = terms
        self._subject_named = subject_named

    def condition(self, node: Node | lark.Token, labelled: Subject | None = None, depth: int = 0) -> Condition:
        """The condition in a test, or in an expression of the labels that `labelled` must have."""
        if depth > limits.NESTING:
            raise self._terms.fault(node, f"it is nested deeper than the limit of {limits.NESTING} levels")
        if isinstance(node, lark.Token):
            return HasLabel(name_of(node), labelled)
        rule = node.data
        children = node.children
        if rule in _ONLY_OUTRIGHT:
            raise self._terms.fault(node, _ONLY_OUTRIGHT[rule])
        if rule == "labels":
            self._check_colons(node)
        if rule in _JOINS:
            return combined(_JOINS[rule], [self.condition(child, labelled, depth + 1) for child in children])
        if rule == "negation":
            return negation(self.condition(children[0], labelled, depth + 1))
        if rule == "labelled":
            name, labels = children
            return self.condition(labels, self._subject_named(name), depth)
        if rule == "comparison":
            return self._chain(node)
        return self._keyword_test(node)

    def equalities(self, node: Node, subject: Subject) -> list[Condition]:
        """The conditions in a map of properties, such as {name: 'Ann'}."""
        keys = node.children[::2]
        values = node.children[1::2]
        return [
            _comparison("=", property_of(subject, name_of(key)), Constant.of(self._terms.value(value)))
            for key, value in zip(keys, values, strict=True)
        ]

    def property(self, node: Node) -> Property:
        """From a.key, a['key'] or type(r)."""
        if node.data == "type":
            _function, name = node.children
            subject = self._subject_named(name)
            if not subject.is_edge:
                raise self._terms.fault(node, f"type() takes an edge; test a vertex's label as in {name}:Person")
            return Property(TYPE_KEY, subject)
        name, selector = node.children
        key = name_of(selector) if isinstance(selector, lark.Token) else self._terms.value(selector)
        if not isinstance(key, str):
            raise self._terms.fault(node, f"a property's name is text, not {shown(key)}")
        return property_of(self._subject_named(name), key)

    def _check_colons(self, labels: Node) -> None:
        has_alternatives = any(getattr(child, "data", None) == "any_label" for child in labels.children)
        if len(labels.children) > 1 and has_alternatives:
            raise self._terms.fault(
                labels, "it is not clear how : and | combine; write & for :, with brackets, as in :A&(B|C)"
            )

    def _chain(self, node: Node) -> Condition:
        """A chain such as 1 < a.n < 5, or an operand that stands alone."""
        operands = [self._operand(child) for child in node.children[::2]]
        if len(operands) == 1:
            return Comparison(TRUTH_TEST, operands[0], NULL)
        signs = [str(sign).replace("!=", "<>") for sign in node.children[1::2]]
        steps = zip(signs, itertools.pairwise(operands), strict=True)
        return combined("AND", [_comparison(sign, left, right) for sign, (left, right) in steps])

    def _keyword_test(self, node: Node) -> Condition:
        """A test such as IN or STARTS WITH, whose rule in the grammar is named after its operator."""
        operator = node.data.replace("_", " ").upper()
        operands = [self._operand(child) for child in node.children]
        if operator in ("IS", "IS NOT"):
            return Comparison(operator, operands[0], NULL)
        left, right = operands
        if operator == "IN":
            self._check_type(node, right, list, "IN takes a list, such as ['x', 'y']")
        else:
            for operand in operands:
                self._check_type(node, operand, str, f"{operator} takes text")
        return _comparison(operator, left, right)

    def _check_type(self, node: Node, operand: Operand, wanted: type, demand: str) -> None:
        if isinstance(operand, Constant) and operand.value is not None and not isinstance(operand.value, wanted):
            raise self._terms.fault(node, f"{demand}, not {shown(operand.value)}")

    def _operand(self, node: Node) -> Operand:
        if node.data == "value":
            return Constant.of(self._terms.value(node))
        if node.data == "variable":
            (name,) = node.children
            noun = "edge" if self._subject_named(name).is_edge else "vertex"
            raise self._terms.fault(
                node, f"a whole {noun} cannot be tested; test a property, as in {name}.id or {name}.name"
            )
        return self.property(node)


def property_of(subject: Subject, key: str) -> Property:
    check_text("a property name", [key])
    return Property(key, subject)


def _comparison(operator: str, left: Operand, right: Operand) -> Comparison:
    """A whole number that a vertex's id must equal is written as that id, which an index can find."""
    if operator in ("=", "<>") and _is_vertex_id(right) and isinstance(left, Constant):
        left = Constant.of(id_spelling(left.value))
    elif operator in ("=", "<>") and _is_vertex_id(left) and isinstance(right, Constant):
        right = Constant.of(id_spelling(right.value))
    elif operator == "IN" and _is_vertex_id(left) and isinstance(right, Constant) and right.value:
        right = Constant.of(list(map(id_spelling, right.value)))
    return Comparison(operator, left, right)


def _is_vertex_id(operand: Operand) -> bool:
    return isinstance(operand, Property) and operand.key == ID_KEY and not (operand.of and operand.of.is_edge)
