"""Turn a pattern with paths into a `PathQuery`."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.matching.analysis.domains import Choice, label_choices_of
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.paths.planning.choices import AskedJoin, asked_joins, picks_for
from probmatch.matching.paths.planning.joins import JoinProgram, Operand, Operation
from probmatch.matching.paths.planning.ordering import breadths, placing_order
from probmatch.matching.paths.planning.query import (
    ENDLESS,
    HAS_CHOICE,
    HAS_EDGES,
    HAS_PATH,
    IS_ABOVE,
    IS_BELOW,
    LACKS_EDGE,
    LACKS_EXITS,
    LACKS_PATH,
    MEETS_JOIN,
    NONE,
    Check,
    EdgeChoice,
    Level,
    Part,
    PathQuery,
    Pick,
    Plan,
    Variable,
)
from probmatch.matching.paths.planning.relaxing import Kept, kept_sets
from probmatch.model.patterns.parts import ANY_VERTEX, Lengths, joined_to
from probmatch.model.patterns.pattern import Pattern

# The order of a level's checks: the cheap ones first.
_KINDS = (IS_ABOVE, IS_BELOW, MEETS_JOIN, HAS_EDGES, HAS_CHOICE, LACKS_EDGE, LACKS_EXITS, HAS_PATH, LACKS_PATH)


class _Check(NamedTuple):
    kind: int
    near: int
    part: int
    is_implied: bool = False


def plan_paths(pattern: Pattern, semantics: Semantics, precedence: Sequence[tuple[int, int]] = ()) -> PathQuery:
    """The variables that the semantics hold are the keys. Of each pair in `precedence`, the first is to be lower."""
    keys = list(semantics.held)
    plans = _Plans(pattern, keys, precedence)
    for kept in kept_sets(pattern, semantics):
        plans.add(kept)
    choices: list[Choice] = []
    variables = _variable_records(pattern, choices)
    parts = _part_records(pattern, choices)
    labels = numbered(itertools.chain.from_iterable(choices))
    label_texts = [label.encode() for label in labels]
    program = JoinProgram(pattern)
    return PathQuery(
        delta=semantics.delta,
        loops=semantics.loops,
        sets=len(pattern.distinct_tests),
        edge_sets=len(pattern.edge_tests),
        is_restricted=bool(pattern.distinct_tests or pattern.edge_tests),
        edges=len(pattern.edges),
        paths=sum(part.is_path for part in pattern.parts),
        starter=plans.starter(),
        is_one_sweep=_is_one_sweep(pattern),
        is_connection=semantics.delta == semantics.missing_vertices == 0 and _is_connection(pattern),
        parts=parts,
        variables=variables,
        keys=np.array(keys, np.int32),
        plans=np.array(plans.plans, Plan.dtype),
        levels=np.array(plans.levels, Level.dtype),
        checks=np.array(plans.checks, Check.dtype),
        edge_choices=np.array(plans.edge_choices, EdgeChoice.dtype),
        picks=np.array(plans.picks, Pick.dtype),
        joins_of_picks=np.array(plans.joins_of_picks, np.int32),
        join_starts=np.array(program.starts, np.int32),
        operations=np.array(program.operations, Operation.dtype),
        operands=np.array(program.operands, Operand.dtype),
        choice_starts=_starts(choices),
        choice_labels=np.array([labels[label] for choice in choices for label in choice], np.int32),
        label_starts=_starts(label_texts),
        label_text=np.array(list(b"".join(label_texts)), np.uint8),
    )


def _starts(runs: Sequence[Sequence[object]]) -> np.ndarray:
    return np.array([0, *itertools.accumulate(map(len, runs))], np.int32)


def _is_one_sweep(pattern: Pattern) -> bool:
    part, *others = pattern.parts
    return (
        not (others or pattern.joins)
        and part.source != part.target
        and part.lengths is not None
        and part.lengths.least == 1
    )


def _is_connection(pattern: Pattern) -> bool:
    """Limits on the lengths are left for each graph to rule out."""
    for part in pattern.edges:
        if part.lengths is None or part.lengths.least > 1 or part.directed or part.source == part.target:
            return False
    has_one_kind = len({(frozenset(part.labels), part.test) for part in pattern.edges}) == 1
    is_one_piece = len(joined_to(0, pattern.edges)) == len(pattern.variables)
    return has_one_kind and is_one_piece and pattern.parts == pattern.edges and not pattern.joins


def _variable_records(pattern: Pattern, choices: list[Choice]) -> np.ndarray:
    """Their choices of labels are added to `choices`."""
    set_of_test = numbered(pattern.distinct_tests)
    records = []
    for variable, own_choices in enumerate(label_choices_of(pattern)):
        allowed_set = set_of_test[pattern.tests[variable]] if variable in pattern.tests else NONE
        records.append((len(choices), len(choices) + len(own_choices), allowed_set))
        choices += own_choices
    return np.array(records, Variable.dtype)


def _part_records(pattern: Pattern, choices: list[Choice]) -> np.ndarray:
    """Their choices of labels are added to `choices`."""
    path_numbers = itertools.count()
    edge_sets = numbered(pattern.edge_tests)
    vertex_sets = numbered(pattern.distinct_tests)
    far_tests = [None] * (len(pattern.edges) + len(pattern.forbidden)) + [ban.far_test for ban in pattern.open_bans]
    records = []
    for part, far_test in zip(pattern.parts, far_tests, strict=True):
        choice = NONE
        if part.labels:
            choice = len(choices)
            choices.append(part.labels)
        path = next(path_numbers) if part.is_path else NONE
        least, most = part.lengths or Lengths(1, 1)
        ends = [NONE if end == ANY_VERTEX else end for end in part.ends]
        edge_set = NONE if part.test is None else edge_sets[part.test]
        far_set = NONE if far_test is None else vertex_sets[far_test]
        records.append((*ends, bool(part.directed), choice, path, least, most or ENDLESS, edge_set, far_set))
    return np.array(records, Part.dtype)


class _Plans:
    """The records of the plans, of their levels and of the levels' checks, as tuples."""

    def __init__(self, pattern: Pattern, keys: list[int], precedence: Sequence[tuple[int, int]]) -> None:
        self.plans: list[tuple[int, ...]] = []
        self.levels: list[tuple[int, ...]] = []
        self.checks: list[tuple[int, ...]] = []
        self.edge_choices: list[tuple[int, ...]] = []
        self.picks: list[tuple[int, ...]] = []
        self.joins_of_picks: list[int] = []
        self._pattern = pattern
        self._keys = keys
        self._precedence = precedence
        self._breadth_of = breadths(pattern)
        self._first_variables: set[int] = set()

    def add(self, kept: Kept) -> None:
        order = placing_order([self._pattern.edges[number] for number in kept], self._breadth_of, self._keys)
        depth_of = numbered(order)
        row_depth = max((depth_of[key] + 1 for key in self._keys), default=0)
        self.plans.append((len(self.levels), len(order), row_depth))
        self._first_variables.add(order[0])
        checks_of = self._checks_by_variable(kept, depth_of)
        self._add_joins(checks_of, kept, order)
        for variable in order:
            self._add_level(variable, checks_of[variable])

    def starter(self) -> int:
        if len(self._first_variables) == 1 and self._first_variables.issubset(self._keys):
            return min(self._first_variables)
        return NONE

    def _checks_by_variable(self, kept: Kept, depth_of: dict[int, int]) -> dict[int, list[_Check]]:
        """Each check belongs to the later of its two variables."""
        checks_of = defaultdict(list)
        needed_count = len(self._pattern.edges)
        parts = self._pattern.edges + self._pattern.forbidden
        for number in (*kept, *range(needed_count, len(parts))):
            part = parts[number]
            if not depth_of.keys() >= set(part.ends):  # a ban on a variable that is left bare
                continue
            if number < needed_count:
                kind = HAS_PATH if part.is_path else HAS_EDGES
            else:
                kind = LACKS_PATH if part.is_path else LACKS_EDGE
            near, far = sorted(part.ends, key=depth_of.__getitem__)
            checks_of[far].append(_Check(kind, near, number))
        for number, ban in enumerate(self._pattern.open_bans, start=len(parts)):
            checks_of[ban.variable].append(_Check(LACKS_EXITS, ban.variable, number))
        for lower, higher in self._precedence:
            if depth_of[lower] < depth_of[higher]:
                checks_of[higher].append(_Check(IS_ABOVE, lower, NONE))
            else:
                checks_of[lower].append(_Check(IS_BELOW, higher, NONE))
        return checks_of

    def _add_joins(self, checks_of: dict[int, list[_Check]], kept: Kept, order: list[int]) -> None:
        """Each is decided as early as it can be. A choice takes in all earlier ones, which only prune."""
        on_edges = []
        for join in asked_joins(self._pattern, kept, numbered(order)):
            if join.edges:
                on_edges.append(join)
            else:
                checks_of[order[join.depth]].append(_Check(MEETS_JOIN, order[join.depth], join.number))
        depths = sorted({join.depth for join in on_edges})
        for depth in depths:
            check = _Check(HAS_CHOICE, order[depth], len(self.edge_choices), is_implied=depth < depths[-1])
            checks_of[order[depth]].append(check)
            self._add_choice(kept, [join for join in on_edges if join.depth <= depth])

        chosen = {pick.part for pick in picks_for(self._pattern, kept, on_edges)}
        for checks in checks_of.values():
            for place, check in enumerate(checks):
                if check.kind == HAS_EDGES and check.part in chosen:
                    checks[place] = check._replace(is_implied=True)

    def _add_choice(self, kept: Kept, joins: list[AskedJoin]) -> None:
        first_pick = len(self.picks)
        for pick in picks_for(self._pattern, kept, joins):
            first_join = len(self.joins_of_picks)
            self.joins_of_picks += pick.joins
            self.picks.append((pick.part, first_join, len(self.joins_of_picks)))
        self.edge_choices.append((first_pick, len(self.picks)))

    def _add_level(self, variable: int, checks: list[_Check]) -> None:
        checks.sort(key=lambda check: (_KINDS.index(check.kind), check.near, check.part))
        first_check = len(self.checks)
        lead = NONE
        for place, check in enumerate(checks):
            if lead == NONE and check.kind in (HAS_EDGES, HAS_PATH) and check.near != variable:
                lead = len(self.checks)
            together = 1
            if check.kind == HAS_EDGES:
                together = sum(other.kind == HAS_EDGES and other.near == check.near for other in checks[place:])
            self.checks.append((*check, together))
        self.levels.append((variable, lead, first_check, len(self.checks)))
