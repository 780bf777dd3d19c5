"""The roles of a table's columns, and what guessing them and doubting the guess have in common."""

from __future__ import annotations

import re
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.readers.shared import names
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable

SCORE_WORDS = re.compile("score|prob|confidence|weight")
LESSER_SCORE_WORDS = re.compile("^conf$|belief|posterior|likelihood|certainty|reliab")
NOT_A_PROBABILITY = re.compile(r"^([pqe]|adjp)(val|value)?$|pval|fdr|padj|distance|cost|length|year|count|id$")
MOST_COLUMNS = 50  # only so many are doubted, since they are compared in pairs


class Columns(NamedTuple):
    """The position of the column that has each role."""

    source: int
    target: int
    score: int | None = None
    graph: int | None = None
    edge_label: int | None = None
    world: int | None = None

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    def roles(self) -> dict[str, int]:
        """The columns that are in use, by their roles as a message words them."""
        return {role.replace("_", " "): column for role, column in self._asdict().items() if column is not None}

    def first_row(self, table: RowTable) -> str:
        """The first row as it would be read, for a message."""
        cells = table.sample[0] if table.sample else []
        present = {role: column for role, column in self.roles().items() if column < len(cells)}
        return ", ".join(f"{role} {shown(cells[column])}" for role, column in present.items())


def refusal(table: RowTable, columns: Columns | None, faults: list[str]) -> InputError:
    """Everything that is in doubt at once, so that settling one thing does not let another pass."""
    message = ". Also, ".join(dict.fromkeys(faults + table.doubts))
    first_row = columns.first_row(table) if columns else ""
    if first_row:
        message += f". As it stands, the first row gives {first_row}"
    return InputError(message)


def spare_columns(table: RowTable, columns: Columns) -> list[int]:
    """The columns that got no role, and were not named as properties."""
    looked_at = range(min(table.width, MOST_COLUMNS))
    taken = {*columns, *table.property_columns}
    return [column for column in looked_at if column not in taken and not table.is_index(column)]


def is_score_name(name: str) -> bool:
    return bool(SCORE_WORDS.search(name.lower()) or LESSER_SCORE_WORDS.search(name.lower()))


def may_number_worlds(table: RowTable, column: int) -> bool:
    """Whether a column is named like one of worlds, or has no name and holds whole numbers that only rise."""
    if table.names[column]:
        return bool(names.WORLDS.fullmatch(table.names[column]))
    values = table.values(column)
    if not values.numbers or values.fractional or values.numbers != sorted(values.numbers):
        return False
    first_world_may_fill_sample = column == 0 and len(table.sample) == SAMPLE_ROWS
    return len(set(values.numbers)) > 1 or first_world_may_fill_sample


def advice_on_worlds(table: RowTable, column: int) -> str:
    return (
        f"{table.title(column)} may number observations; give --world-column {table.argument(column)} "
        "to learn probabilities from them, --graph-column for a graph each"
    )


def may_be_end(table: RowTable, column: int) -> bool:
    values = table.values(column)
    if table.is_index(column) or table.names[column] in names.SCORES:
        return False
    return any(values.cells) and not (values.fractions or values.truths)
