"""Warn where a valid pattern probably asks another question than was meant."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from probmatch.engine.questions.edge_doubts import warn_of_edge_keys
from probmatch.engine.questions.shape_doubts import warn_of_shapes
from probmatch.engine.sources.source import EDGE_LABEL, ID, LABEL, NAME, Source, Vocabulary
from probmatch.errors import listed, shown, warn
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.analysis.unplaced import remainders_of
from probmatch.model.graphs.observations import Observation
from probmatch.model.graphs.values import literal
from probmatch.model.patterns.conditions import (
    Condition,
    HasLabel,
    keys_in,
    listed_values,
    parts_of,
    properties_in,
    subjects_of,
    tests_in,
)
from probmatch.model.patterns.pattern import Pattern
from probmatch.model.patterns.spelling import quoted, written

_MOST_WARNINGS = 5  # of one kind
_MANY_WORDS = 5000  # among more, only those that begin alike are compared
_MOST_COMPARED = 20_000


class _Reading(NamedTuple):
    """What a word is among the vertices, and how to ask for that."""

    noun: str
    spelling: str


def warn_of_doubts(source: Source, pattern: Pattern, unmet: set[int], observations: list[Observation]) -> None:
    """`unmet` are the variables whose conditions no vertex was found to meet."""
    vocabulary = source.vocabulary
    _warn_of_open_variables(vocabulary, pattern)
    _warn_of_unknown_labels(vocabulary, pattern, {seen.label for seen in observations if seen.is_present})
    if not pattern.is_plain or pattern.output.properties:
        _warn_of_conditions(vocabulary, pattern, unmet)
        _warn_of_other_vertex_keys(vocabulary, pattern)
        warn_of_edge_keys(source, pattern)
    warn_of_shapes(pattern)


def warn_of_ignored_return(pattern: Pattern, question: str) -> None:
    if pattern.output.shapes_rows:
        other = "count" if pattern.output.counts else "locate"
        warn(f"{question} answers for whole graphs, and ignores what RETURN asks of rows; for those, ask {other}")


def warn_of_loose_pins(pattern: Pattern, semantics: Semantics) -> None:
    """A variable that names its vertex can be left out of a match, if it may go unplaced or delta covers its edges."""
    if not pattern.conditions:
        return
    naming = sorted({variable for variable, condition in pattern.conditions if _names_vertices(condition)})
    loose = [variable for variable in naming if pattern.edges_touching({variable}) <= semantics.delta]
    cause = f"delta {semantics.delta} can drop every edge of"
    if naming and semantics.missing_vertices:
        unplaced = set[int]().union(*(remainder.unplaced for remainder in remainders_of(pattern, semantics)))
        if not unplaced.isdisjoint(naming):
            loose = sorted(unplaced.intersection(naming).union(loose))
            cause = "missing_vertices can leave out"
    if loose:
        warn(
            f"{cause} {listed([shown(pattern.variables[variable]) for variable in loose])}, and "
            "a match then need not have the vertex that is named; use locate with by to insist on it"
        )


def nearest(word: str, known: Iterable[str]) -> list[str]:
    """Up to three known words that are spelt much like this one, whatever their case."""
    by_folded = {other.casefold(): other for other in sorted(known, reverse=True)}
    candidates = list(by_folded)
    if len(candidates) > _MANY_WORDS:
        beginning = word[:2].casefold()
        candidates = [other for other in candidates if other[:2] == beginning] or candidates
    close = difflib.get_close_matches(word.casefold(), candidates[:_MOST_COMPARED], n=3, cutoff=0.5)
    return [by_folded[folded] for folded in close]


def _names_vertices(condition: Condition) -> bool:
    asked = listed_values(condition)
    if asked is None:
        return False
    key, _values = asked
    return key in (ID, NAME)


def _reading_of(word: str, meanings: set[tuple[str, str]], variable: str = "a") -> _Reading | None:
    name = quoted(variable)
    if (word, LABEL) in meanings:
        return _Reading("a label", f"({name}:{quoted(word)})")
    for key, noun in ((NAME, "a vertex's name"), (ID, "a vertex's id")):
        if (word, key) in meanings:
            return _Reading(noun, f"({name} {{{key}: {literal(word)}}})")
    return None


def _warn_of_open_variables(vocabulary: Vocabulary, pattern: Pattern) -> None:
    """In (uvrA)-[binds]-(b), the names are those of variables, which match anything."""
    with_conditions = {variable for variable, _condition in pattern.conditions}
    joined = [subject for join in pattern.joins for subject in subjects_of(join)]
    with_conditions.update(subject.number for subject in joined if not subject.is_edge)
    open_names = [
        name
        for variable, name in enumerate(pattern.variables)
        if not pattern.labels[variable] and variable not in with_conditions
    ]
    words = {*open_names, *pattern.open_edges}
    if not words:
        return
    meanings = vocabulary.meanings(words)

    readings = {name: reading for name in open_names if (reading := _reading_of(name, meanings, name))}
    if readings:
        name, *other_names = readings
        message = (
            f"{shown(name)} is a variable with no condition, and matches any vertex, but it is also "
            f"{readings[name].noun}. For that, write {readings[name].spelling}; else name the variable differently."
        )
        if other_names:
            message += f" The same goes for {listed([shown(other) for other in other_names])}."
        warn(message)

    edge_labels = [quoted(name) for name in pattern.open_edges if (name, EDGE_LABEL) in meanings]
    for label in edge_labels[:_MOST_WARNINGS]:
        warn(f"-[{label}]- matches any edge, but {label} is also a label; for that, write -[:{label}]-")


def _warn_of_unknown_labels(vocabulary: Vocabulary, pattern: Pattern, given_labels: set[str | None]) -> None:
    """The evidence adds edges of the given labels where the graphs lack them."""
    on_vertices = {label for labels in pattern.labels for label in labels}
    on_edges = {label for part in pattern.parts for label in part.labels}
    far_tests = [ban.far_test for ban in pattern.open_bans if ban.far_test is not None]
    on_vertices.update(test.label for test in _labels_in([*(test for _, test in pattern.conditions), *far_tests]))
    on_edges.update(test.label for test in _labels_in(pattern.edge_tests))
    for test in _labels_in(pattern.joins):
        (on_edges if test.of is not None and test.of.is_edge else on_vertices).add(test.label)
    known_on_vertices, known_on_edges = vocabulary.labels((on_vertices, on_edges))

    unknown = sorted(on_vertices - known_on_vertices)
    if unknown:
        meanings = vocabulary.meanings(set(unknown[:_MOST_WARNINGS]))
        _warn_of_labels("vertex", unknown, known_on_vertices, meanings)
    _warn_of_labels("edge", sorted(on_edges - known_on_edges - given_labels), known_on_edges, meanings=set())


def _labels_in(conditions: Iterable[Condition]) -> list[HasLabel]:
    return [test for condition in conditions for test in tests_in(condition) if isinstance(test, HasLabel)]


def _warn_of_labels(noun: str, unknown: list[str], known: set[str], meanings: set[tuple[str, str]]) -> None:
    for label in unknown[:_MOST_WARNINGS]:
        reading = _reading_of(label, meanings)
        if reading:
            remedy = f"it is {reading.noun}, so write {reading.spelling}"
        elif known:
            close = nearest(label, known) or sorted(known)[:5]
            remedy = f"the nearest are {', '.join(map(shown, close))}"
        else:
            remedy = f"no {noun} has a label"
        warn(f"no graph has the {noun} label {shown(label)}; {remedy}")
    if len(unknown) > _MOST_WARNINGS:
        warn(f"no graph has {len(unknown) - _MOST_WARNINGS} more of the pattern's {noun} labels")


def _warn_of_conditions(vocabulary: Vocabulary, pattern: Pattern, unmet: set[int]) -> None:
    is_in_use = dict.fromkeys(_keys_shown_to_exist(pattern, unmet), True)
    doubts = []
    for variable, condition in pattern.tests.items():
        name = pattern.variables[variable]
        keys = keys_in(condition)
        for key in keys:
            if key not in is_in_use:
                is_in_use[key] = vocabulary.has_vertex_property(key)
        absent_keys = [key for key in keys if not is_in_use[key]]
        hint = _hint_at_misplaced_value(vocabulary, condition, name) if variable in unmet else ""

        if absent_keys:
            if not hint and absent_keys[0] in ("label", "labels"):
                hint = f"; for a label, write ({quoted(name)}:Label)"
            doubts.append(f"no vertex has the property {shown(absent_keys[0])}, so it is null everywhere{hint}")
        elif variable in unmet:
            doubts.append(f"in the graphs that could match, no vertex meets {written(condition, name)[:200]}{hint}")
    for doubt in list(dict.fromkeys(doubts))[:_MOST_WARNINGS]:
        warn(doubt)


def _keys_shown_to_exist(pattern: Pattern, unmet: set[int]) -> set[str]:
    """If a vertex was found with one of some listed values, the property exists, and nobody need be asked."""
    keys = {"id"}
    for variable, condition in pattern.tests.items():
        if variable not in unmet:
            for part in parts_of(condition, "AND"):
                if listed_values(part):
                    keys.update(keys_in(part))
    return keys


def _warn_of_other_vertex_keys(vocabulary: Vocabulary, pattern: Pattern) -> None:
    """Those in joins, in RETURN, and at the open ends of forbidden edges."""
    leaves = [leaf for join in pattern.joins for leaf in properties_in(join)] + pattern.output.properties
    keys = [leaf.key for leaf in leaves if leaf.of is not None and not leaf.of.is_edge]
    keys += [key for ban in pattern.open_bans if ban.far_test is not None for key in keys_in(ban.far_test)]
    tested = {key for test in pattern.tests.values() for key in keys_in(test)}
    for key in [key for key in dict.fromkeys(keys) if key not in (ID, *tested)][:_MOST_WARNINGS]:
        if not vocabulary.has_vertex_property(key):
            warn(f"no vertex has the property {shown(key)}, so it is null everywhere")


def _hint_at_misplaced_value(vocabulary: Vocabulary, condition: Condition, variable: str) -> str:
    """A hint if a value that is asked for is in use as something else, such as a name that is given as an id."""
    for part in parts_of(condition, "AND"):
        asked = listed_values(part)
        if asked is None:
            continue
        key, values = asked
        words = [value for value in values[:_MOST_WARNINGS] if type(value) is str]
        meanings = vocabulary.meanings(set(words))
        for word in words:
            is_in_its_place = key != LABEL and (word, key) in meanings
            reading = _reading_of(word, meanings, variable)
            if reading and not is_in_its_place:
                return f"; {shown(word)} is {reading.noun}, so write {reading.spelling}"
    return ""
