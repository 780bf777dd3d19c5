"""Which column is the source, the target, the score, the graph and the edge label."""

from __future__ import annotations

import re
from typing import NamedTuple

from probmatch.errors import InputError
from probmatch.readers import names
from probmatch.readers.options import ReadOptions, flag
from probmatch.readers.tables.scores import is_missing, is_numeric
from probmatch.readers.tables.table import Table

_ROLES = ("source", "target", "score", "graph", "edge_label")
_SCORE_WORDS = re.compile("score|prob|confidence|weight")
_NOT_A_CHANCE = re.compile(r"^([pqe]|adjp)(val|value)?$|pval|fdr|padj|distance|cost|length|year|count|id$")
_SETTLE = "give --score-column with one, or --score-column none for certain edges"


class Columns(NamedTuple):
    source: int
    target: int
    score: int | None = None
    graph: int | None = None
    edge_label: int | None = None

    def describe(self, table: Table) -> list[str]:
        roles = (role.replace("_", " ") for role in _ROLES)
        return [f"{role} {table.title(column)}" for role, column in zip(roles, self, strict=True) if column is not None]


def choose_columns(table: Table, options: ReadOptions, fixed: dict[str, int | None] | None = None) -> Columns:
    """`fixed` holds the roles that the format settles. Options settle others, and the rest are guessed."""
    chosen = dict(fixed or {})
    for role in _ROLES:
        given = getattr(options, f"{role}_column")
        if role not in chosen and given is not None:
            none = given == "none" and role not in ("source", "target")
            chosen[role] = None if none else table.find(given, flag(f"{role}_column"))
    used = [column for column in chosen.values() if column is not None]
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{table.title(twice[0])} is given two roles by the column options")

    def free() -> list[int]:
        return [column for column in range(table.width) if column not in chosen.values()]

    ends = names.named_ends(table.header or [])
    if ends and all(end in free() or end in (chosen.get("source"), chosen.get("target")) for end in ends):
        for role in ("source", "target"):
            chosen.setdefault(role, next((end for end in ends if end in free()), None))
    chosen.setdefault("graph", _named(table, free(), names.GRAPHS))
    chosen.setdefault("edge_label", _named(table, [c for c in free() if _may_label(table, c)], names.EDGE_LABELS))
    for role in ("source", "target"):
        left = (c for c in free() if not _is_row_number(table, c) and table.names[c] not in names.SCORES)
        chosen.setdefault(role, next(left, None))
    source, target = chosen["source"], chosen["target"]
    if source is None or target is None:
        raise InputError("no two columns are left for an edge's ends; give --source-column and --target-column")
    if "score" not in chosen:
        if table.header is None and options.source_column is None and options.target_column is None:
            _refuse_unexplained_text(table, free())
        chosen["score"] = _score(table, [column for column in free() if not _is_row_number(table, column)])
    return Columns(source, target, chosen["score"], chosen["graph"], chosen["edge_label"])


def _named(table: Table, columns: list[int], wanted: tuple[str, ...]) -> int | None:
    return next((column for name in wanted for column in columns if table.names[column] == name), None)


def _may_label(table: Table, column: int) -> bool:
    """Gephi's "Type" holds a direction, and a numeric "interaction" is a strength."""
    if table.names[column] not in ("type", "interaction", "relation"):
        return True
    values = table.values(column)
    return not is_numeric(values) and not {value.lower() for value in values} <= {"directed", "undirected"}


def _is_row_number(table: Table, column: int) -> bool:
    """The unnamed first column that pandas and R write."""
    return column == 0 and table.header is not None and table.width > 2 and table.names[0] in ("", "unnamed0")


def _refuse_unexplained_text(table: Table, columns: list[int]) -> None:
    """Three columns of names may be graph, source and target, or source, label and target, or more."""
    for column in columns[:1]:
        values = table.values(column)
        if not is_numeric(values) and not all(map(is_missing, values)):
            raise InputError(
                f"there is no header, and {table.title(column)} holds text, so the columns' roles are unclear; "
                "give --source-column and --target-column, with --graph-column or --edge-label-column if they apply"
            )


def _score(table: Table, columns: list[int]) -> int | None:
    numeric = [column for column in columns if is_numeric(table.values(column))]
    unexplained = [c for c in columns if table.header is None and _marks_gap(table, c)]
    for candidates in (
        [column for column in columns if table.names[column] in names.DECISIVE_SCORES],
        [column for column in columns if table.names[column] in names.SCORES],
        [column for column in numeric if _SCORE_WORDS.search(table.names[column])],
        [column for column in numeric if not table.names[column].endswith("id")],
        [column for column in columns if _SCORE_WORDS.search(table.names[column])],
        unexplained,
    ):
        if len(candidates) > 1:
            raise InputError(f"the score could be any of {table.titles(candidates)}; {_SETTLE}")
        if candidates and _NOT_A_CHANCE.search(table.names[candidates[0]]):
            raise InputError(f"{table.title(candidates[0])} does not sound like a column of probabilities; {_SETTLE}")
        if candidates:
            return candidates[0]
    return None


def _marks_gap(table: Table, column: int) -> bool:
    """A column of nothing but NA is a column of missing scores, not a sign of certainty."""
    values = table.values(column)
    return any(values) and all(map(is_missing, values))
