"""A pattern as text that parses back to it, up to the order of its vertices and conditions."""

from __future__ import annotations

import itertools

from probmatch.model.patterns.conditions import Condition, Property, Subject, alternatives, subjects_of
from probmatch.model.patterns.output import Shown
from probmatch.model.patterns.parts import EdgeLabel, Lengths, OpenBan, PatternEdge, PatternFields, label_choices
from probmatch.model.patterns.spelling import quoted, quoted_word, written, written_property, written_with


def arrow(label: EdgeLabel, directed: bool | None, lengths: Lengths | None = None) -> str:
    """An edge or a path without its ends, its name and its test."""
    return _arrow(_labels_and_lengths(label, lengths), directed)


def _labels_and_lengths(label: EdgeLabel, lengths: Lengths | None) -> str:
    choices = label_choices(label)
    text = ":" + "|".join(map(quoted, choices)) if choices else ""
    return text if lengths is None else f"{text}{lengths}"


def _arrow(details: str, directed: bool | None) -> str:
    middle = f"[{details}]" if details else ""
    head = "->" if directed else "-"
    return f"-{middle}{head}"


class PatternWriter:
    def __init__(self, pattern: PatternFields) -> None:
        self._pattern = pattern
        self._unwritten_labels = [[quoted(label) for label in labels] for labels in pattern.labels]
        self._taken_names = set(pattern.variables)
        self._edge_names: dict[int, str] = {}
        named = {subject for join in pattern.joins for subject in subjects_of(join)}
        named.update(shown.of for shown in pattern.output.properties if shown.of is not None)
        for number, edge in enumerate(pattern.edges):
            if edge.test is not None or Subject(is_edge=True, number=number) in named:
                self._edge_names[number] = self._new_name(pattern.edge_names.get(number, "r"))

    def text(self) -> str:
        pattern = self._pattern
        tests = self._conditions_on_vertices()
        tests += [written_with(join, self._name_of) for join in pattern.joins]
        edges = [self._edge(edge, self._edge_names.get(number, "")) for number, edge in enumerate(pattern.edges)]
        tests += ["NOT " + self._edge(edge, self._name_for(edge.test, "r")) for edge in pattern.forbidden]
        tests += map(self._open_ban, pattern.open_bans)
        where = " WHERE " + " AND ".join(tests) if tests else ""
        return ", ".join(edges) + where + self._return_clause()

    def _conditions_on_vertices(self) -> list[str]:
        """A choice of labels goes into its vertex's brackets, if no other label is there."""
        tests = []
        for variable, condition in self._pattern.conditions:
            choices = alternatives(condition)
            if choices and not self._unwritten_labels[variable]:
                self._unwritten_labels[variable] = ["|".join(map(quoted, choices))]
            else:
                tests.append(written(condition, self._pattern.variables[variable]))
        return tests

    def _new_name(self, wanted: str) -> str:
        candidates = itertools.chain([wanted], (f"{wanted}{number}" for number in itertools.count(2)))
        name = next(name for name in candidates if name not in self._taken_names)
        self._taken_names.add(name)
        return name

    def _name_for(self, test: Condition | None, wanted: str) -> str:
        return "" if test is None else self._new_name(wanted)

    def _name_of(self, subject: Subject | None) -> str:
        assert subject is not None
        return self._edge_names[subject.number] if subject.is_edge else self._pattern.variables[subject.number]

    def _vertex(self, variable: int) -> str:
        """Only a variable's first mention has its labels."""
        words = [quoted(self._pattern.variables[variable]), *self._unwritten_labels[variable]]
        self._unwritten_labels[variable] = []
        return "(" + ":".join(words) + ")"

    def _edge(self, edge: PatternEdge, name: str) -> str:
        return self._vertex(edge.source) + _named_arrow(edge, name) + self._vertex(edge.target)

    def _open_ban(self, ban: OpenBan) -> str:
        far_name = self._name_for(ban.far_test, "x")
        far_end = f"({far_name})"
        near_end = self._vertex(ban.variable)
        between = _named_arrow(ban.edge, self._name_for(ban.edge.test, "r"))
        shape = near_end + between + far_end if ban.edge.source == ban.variable else far_end + between + near_end
        if ban.far_test is None:
            return f"NOT {shape}"
        return f"NOT EXISTS {{ {shape} WHERE {written(ban.far_test, far_name)} }}"

    def _return_clause(self) -> str:
        output = self._pattern.output
        if not (output.keys or output.shapes_rows):
            return ""
        items = [quoted_word(self._pattern.variables[key]) for key in output.keys]
        if not (items or output.counts):
            items.append("*")
        for column in output.columns:
            text = self._shown(column.shown)
            items.append(text if text == column.name else f"{text} AS {quoted_word(column.name)}")
        clause = " RETURN " + ", ".join(items)
        sortings = [self._shown(shown) + (" DESC" if descending else "") for shown, descending in output.order]
        if sortings:
            clause += " ORDER BY " + ", ".join(sortings)
        return clause if output.limit is None else f"{clause} LIMIT {output.limit}"

    def _shown(self, shown: Shown) -> str:
        return written_property(shown, self._name_of(shown.of)) if isinstance(shown, Property) else shown


def _named_arrow(edge: PatternEdge, name: str) -> str:
    details = (quoted_word(name) if name else "") + _labels_and_lengths(edge.label, edge.lengths)
    if edge.test is not None:
        details += f" WHERE {written(edge.test, name)}"
    return _arrow(details, edge.directed)
