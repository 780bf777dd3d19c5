"""Warn where a valid pattern probably asks another question than was meant."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from probmatch.engine.sources.source import EDGE_LABEL, ID, LABEL, NAME, Vocabulary
from probmatch.errors import listed, shown, warn
from probmatch.model.graphs.values import kind_of, literal
from probmatch.model.patterns.conditions import (
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Property,
    listed_values,
    parts_of,
    quoted,
    tests_in,
    written,
)
from probmatch.model.patterns.pattern import Pattern

_MOST = 5  # warnings of one kind


def warn_of_doubts(vocabulary: Vocabulary, pattern: Pattern, unmet: set[int]) -> None:
    """`unmet` are the variables whose conditions no vertex was found to meet."""
    _of_open_variables(vocabulary, pattern)
    _of_unknown_labels(vocabulary, pattern)
    _of_conditions(vocabulary, pattern, unmet)


def warn_of_loose_pins(pattern: Pattern, delta: int) -> None:
    named = {variable for variable, own in pattern.conditions if (listed_values(own) or [""])[0] in (ID, NAME)}
    if loose := [own for own in sorted(named) if sum(own in edge[:2] for edge in pattern.edges) <= delta]:
        warn(
            f"delta {delta} can drop every edge of {listed([shown(pattern.variables[own]) for own in loose])}, and "
            "a match then need not have the vertex that is named; use locate with by to insist on it"
        )


def nearest(word: str, known: Iterable[str]) -> list[str]:
    folded = {own.casefold(): own for own in sorted(known, reverse=True)}
    near = [own for own in folded if own[:2] == word[:2].casefold()] if len(folded) > 5000 else []
    return [folded[own] for own in difflib.get_close_matches(word.casefold(), (near or list(folded))[:20_000], 3, 0.5)]


def _as_meant(word: str, meanings: set[tuple[str, str]], variable: str = "a") -> tuple[str, str] | None:
    """What the word is among the vertices, and how to ask for that."""
    name = quoted(variable)
    if (word, LABEL) in meanings:
        return "a label", f"({name}:{quoted(word)})"
    for kind, noun in ((NAME, "a vertex's name"), (ID, "a vertex's id")):
        if (word, kind) in meanings:
            return noun, f"({name} {{{kind}: {literal(word)}}})"
    return None


def _of_open_variables(vocabulary: Vocabulary, pattern: Pattern) -> None:
    bound = {variable for variable, _ in pattern.conditions}
    names = [
        name for number, name in enumerate(pattern.variables) if not pattern.labels[number] and number not in bound
    ]
    words = {*names, *pattern.open_edges}
    meanings = vocabulary.meanings(words) if words else set()
    if found := {name: meant for name in names if (meant := _as_meant(name, meanings, name))}:
        first, (noun, advice) = next(iter(found.items()))
        others = f" The same goes for {listed(list(map(shown, found))[1:])}." if len(found) > 1 else ""
        warn(
            f"{shown(first)} is a variable with no condition, and matches any vertex, but it is also {noun}. "
            f"For that, write {advice}; else name the variable differently.{others}"
        )
    for name in [quoted(name) for name in pattern.open_edges if (name, EDGE_LABEL) in meanings][:_MOST]:
        warn(f"-[{name}]- matches any edge, but {name} is also a label; for that, write -[:{name}]-")


def _of_unknown_labels(vocabulary: Vocabulary, pattern: Pattern) -> None:
    tested = (test for _, condition in pattern.conditions for test in tests_in(condition))
    on_vertices = set().union(*pattern.labels, (test.label for test in tested if isinstance(test, HasLabel)))
    wanted = on_vertices, {label for edge in pattern.edges + pattern.forbidden for label in edge.labels}
    for noun, asked, have in zip(("vertex", "edge"), wanted, vocabulary.labels(wanted), strict=True):
        unknown = sorted(asked - have)
        meanings = vocabulary.meanings(set(unknown[:_MOST])) if unknown and noun == "vertex" else set()
        for label in unknown[:_MOST]:
            if meant := _as_meant(label, meanings):
                remedy = f"it is {meant[0]}, so write {meant[1]}"
            else:
                close = nearest(label, have) or sorted(have)[:5]
                remedy = f"the nearest are {', '.join(map(shown, close))}" if close else f"no {noun} has a label"
            warn(f"no graph has the {noun} label {shown(label)}; {remedy}")
        if len(unknown) > _MOST:
            warn(f"no graph has {len(unknown) - _MOST} more of the pattern's {noun} labels")


def _of_conditions(vocabulary: Vocabulary, pattern: Pattern, unmet: set[int]) -> None:
    keys: dict[str, bool] = {"id": True}  # whether any vertex has the property
    for variable, condition in pattern.tests.items():
        for part in parts_of(condition, "AND") if variable not in unmet else ():
            keys |= dict.fromkeys(_keys_in(part) if listed_values(part) else (), True)
    warnings = []
    for variable, condition in pattern.tests.items():
        name = pattern.variables[variable]
        keys |= {key: vocabulary.has_vertex_property(key) for key in _keys_in(condition) if key not in keys}
        hint = _misplaced(vocabulary, condition, name) if variable in unmet else ""
        if absent := [key for key in _keys_in(condition) if not keys[key]]:
            hint = hint or f"; for a label, write ({quoted(name)}:Label)" * (absent[0] in ("label", "labels"))
            warnings.append(f"no vertex has the property {shown(absent[0])}, so it is null everywhere{hint}")
        elif numbers := [own for test in tests_in(condition) for own in _numbers_for_ids(test)]:
            warnings.append(f"ids are text, and no number equals or orders one; write '{numbers[0]}' for {numbers[0]}")
        elif variable in unmet:
            warnings.append(f"in the graphs that could match, no vertex meets {written(condition, name)[:200]}{hint}")
    for message in list(dict.fromkeys(warnings))[:_MOST]:
        warn(message)


def _keys_in(condition: Condition) -> list[str]:
    operands = (own for test in tests_in(condition) if isinstance(test, Comparison) for own in (test.left, test.right))
    return list(dict.fromkeys(own.key for own in operands if isinstance(own, Property)))


def _numbers_for_ids(test: HasLabel | Comparison) -> list[float]:
    if isinstance(test, HasLabel) or Property("id") not in (test.left, test.right):
        return []
    values = [own.value for own in (test.left, test.right) if isinstance(own, Constant)]
    return [own for value in values for own in (value if type(value) is list else [value]) if kind_of(own) is float]


def _misplaced(vocabulary: Vocabulary, condition: Condition, variable: str) -> str:
    """A hint, if a value that is asked for is in use as something else."""
    for key, values in filter(None, map(listed_values, parts_of(condition, "AND"))):
        words = [value for value in values[:_MOST] if type(value) is str]
        meanings = vocabulary.meanings(set(words))
        for word in words:
            if (key == LABEL or (word, key) not in meanings) and (meant := _as_meant(word, meanings, variable)):
                return f"; {shown(word)} is {meant[0]}, so write {meant[1]}"
    return ""
