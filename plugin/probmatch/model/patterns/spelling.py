"""Conditions and names as text: in the pattern language, or in any Cypher."""

from __future__ import annotations

import re
from collections.abc import Callable

from probmatch.model.patterns.conditions import (
    TYPE_KEY,
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Leaf,
    Property,
    Subject,
)
from probmatch.model.patterns.lexing import safe_from_escapes
from probmatch.model.patterns.operators import TRUTH_TEST

Namer = Callable[[Subject | None], str]  # gives the name of what a leaf is about

_PLAIN_NAME = re.compile(r"\w+")
_KEYWORDS = ("not", "exists", "true", "false", "null", "distinct")  # the words that can stand where a name can


def spelled(condition: Condition, spell: Callable[[Leaf], str], truth_test: str = "{0}") -> str:
    """The condition in Cypher, with its leaves as `spell` writes them. `truth_test` is the format of a lone operand."""
    if isinstance(condition, HasLabel):
        return spell(condition)
    if isinstance(condition, Comparison):
        if condition.operator == TRUTH_TEST:
            return truth_test.format(spell(condition.left))
        right = "NULL" if condition.operator.startswith("IS") else spell(condition.right)
        return f"{spell(condition.left)} {condition.operator} {right}"
    parts = [spelled(part, spell, truth_test) for part in condition.parts]
    if condition.operator == "NOT":
        return f"NOT {parts[0]}"
    return "(" + f" {condition.operator} ".join(parts) + ")"


def written(condition: Condition, name: str) -> str:
    """A condition on one vertex or edge of this name, as the pattern language writes it."""
    return written_with(condition, lambda _subject: name)


def written_with(condition: Condition, name_of: Namer) -> str:
    def spell(leaf: Leaf) -> str:
        if isinstance(leaf, Constant):
            return leaf.text
        if isinstance(leaf, HasLabel):
            return f"{quoted_word(name_of(leaf.of))}:{quoted(leaf.label)}"
        return written_property(leaf, name_of(leaf.of))

    return spelled(condition, spell)


def written_property(leaf: Property, owner: str) -> str:
    if leaf.key == TYPE_KEY:
        return f"type({quoted_word(owner)})"
    return f"{quoted_word(owner)}.{quoted_word(leaf.key)}"


def quoted(name: str) -> str:
    """A name as the pattern language writes it."""
    return name if _PLAIN_NAME.fullmatch(name) else _in_backticks(name)


def quoted_word(name: str) -> str:
    """A name as a condition writes it, where it must not be taken for a number or a keyword."""
    if re.fullmatch(r"[^\W\d]\w*", name) and name.casefold() not in _KEYWORDS:
        return name
    return _in_backticks(name)


def _in_backticks(name: str) -> str:
    return "`" + safe_from_escapes(name).replace("`", "``") + "`"
