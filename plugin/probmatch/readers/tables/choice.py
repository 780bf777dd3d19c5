"""Which column is the source, the target, the score, the graph and the edge label.

Names decide first, then places. Values overrule a guess that cannot be right; `doubts` tells of one that may not be.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from probmatch.errors import InputError
from probmatch.options.declaring import flag
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import ChoiceError
from probmatch.readers.tables.columns import (
    LESSER_SCORE_WORDS,
    NOT_A_PROBABILITY,
    SCORE_WORDS,
    Columns,
    advice_on_worlds,
    is_score_name,
    may_be_end,
)
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable

_END_ROLES = ("source", "target")
_ROW_IDS = re.compile("(edge|interaction|row|link|pair|s)?(u?id|no|nr|number|index|idx|rank)|row|edge|n|x")
_NEO4J_TYPES = ("_type", ":type")  # as APOC exports them, and as neo4j-admin imports them
_SETTLE = "give --score-column with one, or --score-column none for certain edges"


class Choice:
    """`fixed` holds the roles that the format settles. Options settle others, and the rest are guessed.

    A role is the name of a field of `Columns`. The outcome is in `columns`, and must be refused if there are `faults`.
    """

    def __init__(self, table: RowTable, options: ReadOptions, fixed: Mapping[str, int | None] | None = None) -> None:
        self._table = table
        self._options = options
        self._chosen = dict(fixed or {})  # by role; None where it is settled that no column has the role
        self.faults: list[str] = []
        self.row_numbers: int | None = None  # the column that numbers the rows
        self._take_options()
        self._take_named_ends()
        self._take_other_names()
        self.guessed = [role for role in Columns._fields if role not in self._chosen]
        self._guess_ends()
        if "score" in self.guessed:
            self._chosen["score"] = self._guess_score()
        self.columns = Columns(**self._chosen)  # type: ignore[arg-type]

    def _free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = {*self._chosen.values(), *self._table.property_columns}
        return [column for column in range(self._table.width) if column not in taken]

    def _take_options(self) -> None:
        for role in Columns._fields:
            option = f"{role}_column"
            given = getattr(self._options, option)
            if role in self._chosen or given is None:
                continue
            if given == "none" and role not in _END_ROLES:
                self._chosen[role] = None
            else:
                self._chosen[role] = self._table.find(given, flag(option))
        used = [column for column in self._chosen.values() if column is not None]
        used += self._table.property_columns
        if twice := [column for column in used if used.count(column) > 1]:
            raise InputError(f"{self._table.title(twice[0])} is given two roles by the column options")

    def _take_named_ends(self) -> None:
        """The header's names for the ends count unless an option has given one of those columns another role.

        If an option makes the column named target the source, the column named source becomes the target, and the
        other way round.
        """
        ends = names.named_ends(self._table.header or [])
        available = [*self._free(), self._chosen.get("source"), self._chosen.get("target")]
        if ends and all(end in available for end in ends):
            for role, named, other in (("source", ends.source, ends.target), ("target", ends.target, ends.source)):
                self._chosen.setdefault(role, named if named in self._free() else other)

    def _take_other_names(self) -> None:
        chosen = self._chosen
        chosen.setdefault("world", None)
        if chosen["world"] is not None:
            chosen.setdefault("score", None)
        chosen.setdefault("graph", self._named(self._free(), names.GRAPHS))
        if "edge_label" not in chosen:
            chosen["edge_label"] = self._named_label()

    def _named_label(self) -> int | None:
        """Neo4j's type of a relationship comes before any of its properties."""
        header = self._table.header or []
        for column in self._free():
            if header and header[column].lower() in _NEO4J_TYPES:
                return column
        possible = [column for column in self._free() if self._may_label(column)]
        named = self._named(possible, names.EDGE_LABELS)
        return self._relation() if named is None else named

    def _named(self, columns: list[int], wanted: tuple[str, ...]) -> int | None:
        """The column that has the earliest of the wanted names."""
        for name in wanted:
            for column in columns:
                if self._table.names[column] == name:
                    return column
        return None

    def _may_label(self, column: int) -> bool:
        """Gephi's "Type" holds a direction, and a numeric "interaction" is a strength."""
        if self._table.names[column] not in ("type", "interaction", "relation"):
            return True
        values = self._table.values(column)
        holds_directions = {cell.lower() for cell in values.cells} <= {"directed", "undirected"}
        return not values.numeric and not holds_directions

    def _relation(self) -> int | None:
        """A column with a less usual name for a relation, if the ends can do without it."""
        table = self._table
        lacking_ends = sum(role not in self._chosen for role in _END_ROLES)
        possible_ends = sum(may_be_end(table, column) for column in self._free())
        if possible_ends <= lacking_ends:
            return None
        for column in self._free():
            name = table.names[column]
            values = table.values(column)
            holds_terms = not values.numeric or (name == "predicate" and not values.fractional)
            if names.RELATIONS.fullmatch(name) and values.given and holds_terms:
                return column
        return None

    def _guess_ends(self) -> None:
        roles = [role for role in _END_ROLES if role in self.guessed]
        possible = [column for column in self._free() if may_be_end(self._table, column)]
        if len(roles) == 2 and len(possible) > 2 and self._numbers_rows(possible[0], possible[1], possible[2]):
            self.row_numbers = possible.pop(0)
        if len(possible) < len(roles):
            raise self._lack_of_ends()
        self._chosen |= zip(roles, possible, strict=False)

    def _lack_of_ends(self) -> ChoiceError:
        cause = "no two columns are left for an edge's ends"
        remedy = "give --source-column and --target-column"
        if fractions := [column for column in self._free() if self._table.values(column).fractions]:
            cause += f", since fractions are no ids ({self._table.titles(fractions)})"
        return ChoiceError(f"{cause}; {remedy}")

    def _numbers_rows(self, column: int, source: int, target: int) -> bool:
        """Whether a column numbers the rows or their frames, with two better ends after it."""
        name = self._table.names[column]
        values = self._table.values(column)
        sources = self._table.values(source)
        targets = self._table.values(target)
        ends_share_values = sources.shared(targets) > 0
        if values.numeric and names.WORLDS.fullmatch(name) and ends_share_values:
            return True
        if not values.running:
            return False
        is_named_so = bool(_ROW_IDS.fullmatch(name))
        if sources.numeric or targets.numeric:
            return is_named_so and ends_share_values
        return is_named_so or ends_share_values

    def _guess_score(self) -> int | None:
        """The first tier that has a candidate decides."""
        table = self._table
        columns = [column for column in self._free() if not table.is_index(column) and column != self.row_numbers]
        has_worded_fractions = any(
            is_score_name(table.names[column]) and table.values(column).fractions for column in columns
        )
        for tier in self._score_tiers(columns):
            candidates = self._without_constants(tier, has_worded_fractions)
            if not candidates:
                continue
            if fault := self._fault_of_score(candidates):
                self.faults.append(fault)
                return None
            return candidates[0]
        return None

    def _score_tiers(self, columns: list[int]) -> list[list[int]]:
        """The columns that could be the score, in groups from the likeliest down."""
        table = self._table
        numeric = [column for column in columns if table.values(column).numeric]
        return [
            [column for column in columns if table.names[column] in names.DECISIVE_SCORES],
            [column for column in columns if table.names[column] in names.SCORES],
            [column for column in numeric if SCORE_WORDS.search(table.names[column])],
            [column for column in numeric if LESSER_SCORE_WORDS.search(table.names[column])],
            [column for column in numeric if not table.names[column].endswith("id") and not self._counts_up(column)],
            [column for column in columns if SCORE_WORDS.search(table.names[column])],
            [column for column in columns if self._holds_only_missing_scores(column)],
        ]

    def _counts_up(self, column: int) -> bool:
        """Whether a column is a mere counter. One of worlds stays a candidate, so that the refusal can name it."""
        values = self._table.values(column)
        if names.WORLDS.fullmatch(self._table.names[column]) or self._options.scale is not None:
            return False
        return values.running and len(values.numbers) > 2

    def _holds_only_missing_scores(self, column: int) -> bool:
        """A column of nothing but NA is one of missing scores, not a sign of certainty."""
        values = self._table.values(column)
        return self._table.header is None and any(values.cells) and not values.given

    def _without_constants(self, tier: list[int], has_worded_fractions: bool) -> list[int]:
        """0 or 1 throughout is no score, where there is another: Gephi gives every edge a weight of 1."""
        table = self._table
        constants = [column for column in tier if self._is_always_zero_or_one(column)]
        others = [column for column in tier if column not in constants]
        is_lone_weight = len(tier) == 1 and table.names[tier[0]] == "weight"
        has_alternative = bool(others) or (is_lone_weight and has_worded_fractions)
        if not constants or not has_alternative:
            return tier
        if len(table.sample) == SAMPLE_ROWS:
            table.doubts.append(
                f"{table.title(constants[0])} was passed over as the score, since it starts with one value throughout; "
                "--score-column settles it"
            )
        return others

    def _is_always_zero_or_one(self, column: int) -> bool:
        values = self._table.values(column)
        return values.constant and bool(values.numbers) and values.numbers[0] in (0, 1)

    def _fault_of_score(self, candidates: list[int]) -> str | None:
        table = self._table
        if len(candidates) > 1:
            return f"the score could be any of {table.titles(candidates)}; {_SETTLE}"
        column = candidates[0]
        if names.WORLDS.fullmatch(table.names[column]) and not table.values(column).fractions:
            return f"{advice_on_worlds(table, column)}, or --score-column none for certain edges"
        if NOT_A_PROBABILITY.search(table.names[column]):
            return f"{table.title(column)} does not sound like a column of probabilities; {_SETTLE}"
        return None
