"""From the RETURN clause to an `Output`."""

from __future__ import annotations

from collections.abc import Sequence

import lark

from probmatch import limits
from probmatch.errors import shown
from probmatch.model.patterns.conditions import ID_KEY, Property, Subject
from probmatch.model.patterns.draft import Draft
from probmatch.model.patterns.expressions import property_of
from probmatch.model.patterns.output import COUNT, PROBABILITY, Column, Output, Shown, Sorting
from probmatch.model.patterns.scope import VERTEX
from probmatch.model.patterns.spelling import written_property
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import name_of


def read_return(draft: Draft, clause: Node) -> Output:
    return _Return(draft).read(clause)


class _Return:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._scope = draft.scope
        self._terms = draft.terms
        self._keys: list[int] = []
        self._whole_keys: list[int] = []  # of the vertices and edges that are items themselves
        self._columns: dict[str, Shown] = {}

    def read(self, clause: Node) -> Output:
        distinct, items, ordering, limit = clause.children
        for item in items.children:
            if isinstance(item, lark.Token):  # the star
                self._add_whole(sorted({key for meaning in self._scope.meanings.values() for key in meaning.variables}))
            else:
                self._add_item(item)
        if COUNT in self._columns.values():
            self._check_counted_by(items)
        is_grouped = distinct is not None or COUNT in self._columns.values()
        sortings = [] if ordering is None else ordering.children
        return Output(
            keys=tuple(dict.fromkeys(self._keys)),
            columns=tuple(Column(name, value) for name, value in self._columns.items()),
            order=tuple(map(self._sorting, sortings)),
            limit=None if limit is None else self._limit(limit),
            groups_by_values=is_grouped and set(self._whole_keys) < set(self._keys),
        )

    def _add_whole(self, variables: Sequence[int]) -> None:
        self._keys += variables
        self._whole_keys += variables

    def _add_item(self, item: Node) -> None:
        node, alias = item.children
        is_variable = node.data == "named" and not self._is_property(node.children[0])
        meaning = self._scope.meanings.get(name_of(node.children[0])) if is_variable else None
        if meaning is not None and (alias is None or meaning.kind != VERTEX):
            self._add_whole(meaning.variables)
            return
        value = self._shown(node)
        self._keys += self._variables_behind(value)
        name = name_of(alias) or self._written(value, node)
        if len(name) > limits.ID_CHARACTERS:
            raise self._terms.fault(
                item, f"a column's name is longer than the limit of {limits.ID_CHARACTERS} characters"
            )
        if self._columns.setdefault(name, value) != value:
            raise self._terms.fault(item, f"two columns are called {shown(name)}; name one differently with AS")

    def _shown(self, node: Node) -> Shown:
        if node.data == "count":
            return self._count(node)
        if node.data != "named":
            return self._draft.expressions({}).property(node)
        (token,) = node.children
        name = name_of(token)
        if self._is_property(token):
            owner, _dot, key = token.rpartition(".")
            return property_of(self._scope.subject(token.update(value=owner)), key)
        if name in self._scope.meanings:
            return self._id_of(token)
        if name == PROBABILITY:
            return PROBABILITY
        raise self._terms.fault(
            token, f"RETURN takes variables of MATCH, their properties, or *; there is no {shown(name)}"
        )

    def _is_property(self, token: lark.Token) -> bool:
        """To the grammar, a.key is one name."""
        owner, _dot, _key = token.rpartition(".")
        return not token.startswith("`") and owner in self._scope.meanings

    def _id_of(self, token: lark.Token) -> Property:
        """As a value, a vertex is its id."""
        subject = self._scope.subject(token)
        if subject.is_edge:
            raise self._terms.fault(token, f"rows cannot be sorted by a whole edge; write {token}.probability, say")
        return Property(ID_KEY, subject)

    def _count(self, node: Node) -> Shown:
        """No variable is null in an occurrence, so counting one is counting them all."""
        _function, distinct, counted = node.children
        if distinct is not None:
            raise self._terms.fault(
                node, f"count(DISTINCT ...) is not supported; RETURN {counted} too, and add up the rows' probabilities"
            )
        if counted.type != "STAR" and name_of(counted) not in self._scope.meanings:
            raise self._terms.fault(counted, "count() takes * or a variable; to leave nulls out, test them in WHERE")
        return COUNT

    def _written(self, value: Shown, node: Node) -> str:
        if isinstance(value, Property):
            return written_property(value, self._name_of_subject(value.of))
        return f"count({node.children[-1]})" if value == COUNT else value

    def _name_of_subject(self, subject: Subject | None) -> str:
        assert subject is not None
        return self._draft.edge_names[subject.number] if subject.is_edge else self._draft.variables[subject.number]

    def _variables_behind(self, value: Shown) -> list[int]:
        if not isinstance(value, Property) or value.of is None:
            return []
        if value.of.is_edge:
            return list(self._scope.meanings[self._name_of_subject(value.of)].variables)
        return [value.of.number]

    def _check_counted_by(self, items: Node) -> None:
        for name, value in self._columns.items():
            if value == PROBABILITY or (isinstance(value, Property) and value.of and value.of.is_edge):
                raise self._terms.fault(
                    items, f"count(*) counts by vertices, and not by {shown(name)}; count once for each value"
                )

    def _sorting(self, sorting: Node) -> Sorting:
        node, direction = sorting.children
        name = name_of(node.children[0])
        value = self._columns[name] if node.data == "named" and name in self._columns else self._shown(node)
        counts = COUNT in self._columns.values()
        is_of_an_edge = isinstance(value, Property) and value.of is not None and value.of.is_edge
        if value == COUNT and not counts:
            raise self._terms.fault(node, "ORDER BY count(*) needs count(*) in RETURN")
        if counts and (value == PROBABILITY or is_of_an_edge):
            raise self._terms.fault(node, "counts are sorted by count(*), or by the properties of their vertices")
        if not set(self._variables_behind(value)) <= set(self._keys):
            raise self._terms.fault(node, "a row has only what RETURN names, so RETURN this too, or its variable")
        return Sorting(value, descending=direction is not None and direction.lower().startswith("desc"))

    def _limit(self, limit: Node) -> int:
        value = self._terms.value(limit.children[0])
        if type(value) is not int or value < 0:
            raise self._terms.fault(limit, f"LIMIT takes a whole number of rows, not {shown(value)}")
        return value
