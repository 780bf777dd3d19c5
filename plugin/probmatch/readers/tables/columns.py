"""Which column is the source, the target, the score, the graph and the edge label.

Names decide first, then places. Values overrule a guess that cannot be right; `doubts` tells of one that may not be.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.readers.options import ReadOptions, flag
from probmatch.readers.shared import names
from probmatch.readers.shared.found import ChoiceError
from probmatch.readers.tables.table import SAMPLE_ROWS, Table

_SCORE_WORDS = re.compile("score|prob|confidence|weight")
_LESSER_SCORE_WORDS = re.compile("^conf$|belief|posterior|likelihood|certainty|reliab")
_NOT_A_CHANCE = re.compile(r"^([pqe]|adjp)(val|value)?$|pval|fdr|padj|distance|cost|length|year|count|id$")
_ROW_IDS = re.compile("(edge|interaction|row|link|pair|s)?(u?id|no|nr|number|index|idx|rank)|row|edge|n|x")
_SETTLE = "give --score-column with one, or --score-column none for certain edges"


class Columns(NamedTuple):
    source: int
    target: int
    score: int | None = None
    graph: int | None = None
    edge_label: int | None = None
    world: int | None = None

    def roles(self) -> dict[str, int]:
        return {role.replace("_", " "): column for role, column in self._asdict().items() if column is not None}

    def first_row(self, table: Table) -> str:
        cells = table.sample[0] if table.sample else []
        return ", ".join(f"{role} {shown(cells[at])}" for role, at in self.roles().items() if at < len(cells))


def refusal(table: Table, columns: Columns | None, faults: list[str]) -> InputError:
    """Everything that is in doubt at once, so that settling one thing does not let another pass."""
    first = columns and columns.first_row(table)
    ending = f". As it stands, the first row gives {first}" if first else ""
    return InputError(". Also, ".join(dict.fromkeys(faults + table.doubts)) + ending)


def is_score_name(name: str) -> bool:
    return bool(_SCORE_WORDS.search(name.lower()) or _LESSER_SCORE_WORDS.search(name.lower()))


def of_worlds(table: Table, column: int) -> str:
    return (
        f"{table.title(column)} may number observations; give --world-column {table.argument(column)} "
        "to learn probabilities from them, --graph-column for a graph each"
    )


def may_be_end(table: Table, column: int) -> bool:
    values = table.values(column)
    return not (table.is_index(column) or table.names[column] in names.SCORES or values.fractions or values.truths)


class Choice:
    """`fixed` holds the roles that the format settles. Options settle others, and the rest are guessed."""

    def __init__(self, table: Table, options: ReadOptions, fixed: dict[str, int | None] | None = None) -> None:
        self._table, self._options = table, options
        self._chosen = dict(fixed or {})
        self.faults: list[str] = []
        self.numbering: int | None = None  # the column that numbers the rows
        self._take_options()
        self._take_names()
        self.guessed = [role for role in Columns._fields if role not in self._chosen]
        self._guess_ends()
        if "score" in self.guessed:
            self._chosen["score"] = self._score()
        self.columns = Columns(**self._chosen)  # type: ignore[arg-type]

    def _free(self) -> list[int]:
        return [column for column in range(self._table.width) if column not in self._chosen.values()]

    def _take_options(self) -> None:
        for role in Columns._fields:
            given = getattr(self._options, f"{role}_column")
            if role not in self._chosen and given is not None:
                none = given == "none" and role not in ("source", "target")
                self._chosen[role] = None if none else self._table.find(given, flag(f"{role}_column"))
        used = [column for column in self._chosen.values() if column is not None]
        if twice := [column for column in used if used.count(column) > 1]:
            raise InputError(f"{self._table.title(twice[0])} is given two roles by the column options")

    def _take_names(self) -> None:
        chosen, table = self._chosen, self._table
        ends = names.named_ends(table.header or [])
        if ends and all(end in self._free() or end in (chosen.get("source"), chosen.get("target")) for end in ends):
            for role in ("source", "target"):
                chosen.setdefault(role, next((end for end in ends if end in self._free()), None))
        chosen.setdefault("world", None)
        if chosen["world"] is not None:
            chosen.setdefault("score", None)
        chosen.setdefault("graph", self._named(self._free(), names.GRAPHS))
        if "edge_label" not in chosen:
            labelling = [column for column in self._free() if self._may_label(column)]
            chosen["edge_label"] = self._named(labelling, names.EDGE_LABELS)
            if chosen["edge_label"] is None:
                chosen["edge_label"] = self._relation()

    def _named(self, columns: list[int], wanted: tuple[str, ...]) -> int | None:
        return next((column for name in wanted for column in columns if self._table.names[column] == name), None)

    def _may_label(self, column: int) -> bool:
        """Gephi's "Type" holds a direction, and a numeric "interaction" is a strength."""
        if self._table.names[column] not in ("type", "interaction", "relation"):
            return True
        values = self._table.values(column)
        return not values.numeric and not {cell.lower() for cell in values.cells} <= {"directed", "undirected"}

    def _relation(self) -> int | None:
        """A column with a less usual name for a relation, if the ends can do without it."""
        table, lacking = self._table, sum(role not in self._chosen for role in ("source", "target"))
        for column in self._free():
            values, others = table.values(column), sum(may_be_end(table, own) for own in self._free()) - 1
            is_term = not values.numeric or (table.names[column] == "predicate" and not values.fractional)
            if names.RELATIONS.fullmatch(table.names[column]) and values.given and is_term and others >= lacking:
                return column
        return None

    def _guess_ends(self) -> None:
        table, roles = self._table, [role for role in ("source", "target") if role in self.guessed]
        possible = [column for column in self._free() if may_be_end(table, column)]
        if len(roles) == 2 and len(possible) > 2 and self._numbers_rows(*possible[:3]):
            self.numbering = possible.pop(0)
        if len(possible) < len(roles):
            others = [column for column in self._free() if table.values(column).fractions]
            raise ChoiceError(
                "no two columns are left for an edge's ends"
                + (f", since fractions are no ids ({table.titles(others)})" if others else "")
                + "; give --source-column and --target-column"
                + (", or --file-format matrix if this is one" if others else "")
            )
        self._chosen |= zip(roles, possible, strict=False)

    def _numbers_rows(self, column: int, first: int, second: int) -> bool:
        """Whether a column numbers the rows or their frames, with two better ends after it."""
        own, one, other = map(self._table.values, (column, first, second))
        if own.numeric and names.WORLDS.fullmatch(self._table.names[column]) and one.shared(other):
            return True
        if not own.running:
            return False
        if one.numeric or other.numeric:
            return bool(_ROW_IDS.fullmatch(self._table.names[column]) and one.shared(other))
        return bool(_ROW_IDS.fullmatch(self._table.names[column]) or one.shared(other))

    def _score(self) -> int | None:
        table = self._table
        columns = [column for column in self._free() if not table.is_index(column) and column != self.numbering]
        numeric = [column for column in columns if table.values(column).numeric]
        worded = [column for column in numeric if _SCORE_WORDS.search(table.names[column])]
        varied = [column for column in worded if table.values(column).fractions]
        for tier in (
            [column for column in columns if table.names[column] in names.DECISIVE_SCORES],
            [column for column in columns if table.names[column] in names.SCORES],
            worded,
            [column for column in numeric if _LESSER_SCORE_WORDS.search(table.names[column])],
            [column for column in numeric if not table.names[column].endswith("id") and not self._counts(column)],
            [column for column in columns if _SCORE_WORDS.search(table.names[column])],
            # A column of nothing but NA is one of missing scores, not a sign of certainty.
            [c for c in columns if table.header is None and any(table.values(c).cells) and not table.values(c).given],
        ):
            if candidates := self._without_constants(tier, varied):
                if len(candidates) > 1:
                    self.faults.append(f"the score could be any of {table.titles(candidates)}; {_SETTLE}")
                elif names.WORLDS.fullmatch(table.names[candidates[0]]) and not table.values(candidates[0]).fractions:
                    self.faults.append(f"{of_worlds(table, candidates[0])}, or --score-column none for certain edges")
                elif _NOT_A_CHANCE.search(table.names[candidates[0]]):
                    self.faults.append(
                        f"{table.title(candidates[0])} does not sound like a column of probabilities; {_SETTLE}"
                    )
                else:
                    return candidates[0]
                return None
        return None

    def _counts(self, column: int) -> bool:
        values = self._table.values(column)
        return (
            not names.WORLDS.fullmatch(self._table.names[column])
            and values.running
            and len(values.numbers) > 2
            and self._options.scale is None
        )

    def _without_constants(self, tier: list[int], varied: list[int]) -> list[int]:
        """One whole number throughout is no score, where there is another: Gephi gives every edge a weight of 1."""
        table = self._table
        constants = [own for own in tier if table.values(own).constant and table.values(own).numbers[:1] in ([0], [1])]
        others = [column for column in tier if column not in constants]
        weighs = len(tier) == 1 and table.names[tier[0]] == "weight" and bool(varied)
        if not constants or not (others or weighs):
            return tier
        if len(table.sample) == SAMPLE_ROWS:
            table.doubts.append(
                f"{table.title(constants[0])} was passed over as the score, since it starts with one value throughout; "
                "--score-column settles it"
            )
        return others
