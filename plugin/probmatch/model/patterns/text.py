"""The pattern language: the part of a Cypher query that describes a shape, and the rows that are wanted of it.

The syntax tree is read in three passes, each of which adds to a `draft`. The `chains` of MATCH come first, and give the
variables and the edges. The tests of `where` follow, since a condition may name a variable that is written after it.
`returning` comes last.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from probmatch.model.patterns.arrows import arrow_of
from probmatch.model.patterns.chains import Chains
from probmatch.model.patterns.conditions import Subject
from probmatch.model.patterns.draft import Draft, UnreadTest, split_off_labels
from probmatch.model.patterns.output import Output
from probmatch.model.patterns.pattern import Pattern
from probmatch.model.patterns.returning import read_return
from probmatch.model.patterns.syntax import Node, syntax_tree
from probmatch.model.patterns.terms import Terms, name_of
from probmatch.model.patterns.where import read_tests


def parse_pattern(text: str, parameters: Mapping[str, object]) -> Pattern:
    tree = syntax_tree(text)
    draft = Draft(tree, Terms(text, parameters))
    *clauses, return_clause = tree.children
    for number, clause in enumerate(clauses):
        *paths, where = clause.children
        chains = Chains(draft, number)
        for path in paths:
            chains.add_path(path)
        if where is not None:
            draft.unread_tests.append(UnreadTest(where, number, {}))
    read_tests(draft)
    output = None if return_clause is None else read_return(draft, return_clause)
    return _finished(draft, output, tuple(_open_edges(tree)))


def _finished(draft: Draft, written_output: Output | None, open_edges: tuple[str, ...]) -> Pattern:
    labels = []
    conditions = []
    for variable in range(len(draft.variables)):
        own_labels, own_conditions = split_off_labels(draft.demands[Subject(is_edge=False, number=variable)])
        labels.append(own_labels)
        conditions += [(variable, condition) for condition in own_conditions]
    output = written_output or Output()
    if len(output.keys) == len(draft.variables) and not output.counts:
        output = replace(output, keys=())
    return Pattern(
        variables=tuple(draft.variables),
        labels=tuple(labels),
        edges=tuple(map(draft.finished_edge, range(len(draft.edges)))),
        conditions=tuple(conditions),
        joins=tuple(dict.fromkeys(draft.joins)),
        forbidden=tuple(dict.fromkeys(draft.forbidden)),
        open_bans=tuple(dict.fromkeys(draft.open_bans)),
        output=output,
        open_edges=open_edges,
        has_return=written_output is not None,
        edge_names=draft.edge_names,
        only_in_where=tuple(draft.only_in_where),
    )


def _open_edges(tree: Node) -> Iterator[str]:
    """The names that may have been meant for labels: nothing else in the text uses them."""
    nodes = list(tree.iter_subtrees())
    used = {name_of(node.children[0]) for node in nodes if node.data == "property"}
    for arrow in [arrow_of(node) for node in nodes if node.data == "edge"]:
        if arrow.name is not None and arrow.labels is None and name_of(arrow.name) not in used:
            yield name_of(arrow.name)
