"""A cell of text to a probability."""

from __future__ import annotations

import re

from probmatch.errors import shown
from probmatch.readers.shared.found import ChoiceError

MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(%?)")
_REMEMBERED = 100_000
_OTHER = "choose another --score-column, or --score-column none for certain edges"


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def as_number(cell: str) -> float:
    """Of a cell that is one."""
    return float(cell.rstrip("% \t").replace(",", ".")) / (100 if cell.endswith("%") else 1)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_numeric(cells: list[str]) -> bool:
    """Whether at least half of a column's values are numbers. The rest are then faults, to be reported by line."""
    values = [cell for cell in cells if not is_missing(cell)]
    return bool(values) and 2 * sum(map(is_number, values)) >= len(values)


class Scores(dict[str, float | None]):
    """Look a cell up to get its probability, or None to leave the edge out.

    It is a dict because large files repeat a thousand values millions of times.
    """

    def __init__(self, scale: float, empty_score: str | float | None) -> None:
        self.scale = scale
        self.empty_score = empty_score
        self.empty_cells = 0
        self.has_percentages = False

    def __missing__(self, cell: str) -> float | None:
        if is_missing(cell):
            if self.empty_score is None:
                raise ChoiceError(
                    f"the score is {f'{shown(cell)}, not a number' if cell else 'empty'}; give --empty-score skip to "
                    "leave such edges out, --empty-score with a probability, or --score-column none for certain edges"
                )
            self.empty_cells += 1
            return None if isinstance(self.empty_score, str) else self.empty_score
        probability = self._parse(cell)
        if len(self) < _REMEMBERED:
            self[cell] = probability
        return probability

    def _parse(self, cell: str) -> float:
        if not (match := _NUMBER.fullmatch(cell)):
            raise ChoiceError(f"the score {shown(cell)} is not a number; correct it, {_OTHER}")
        if self.scale >= 1000 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
            raise ChoiceError(f"the comma in the score {shown(cell)} may mark decimals or thousands; remove it")
        value = float(match[1].replace(",", "."))
        self.has_percentages |= bool(match[2])
        scale = 100 if match[2] else self.scale
        if value < 0:
            raise ChoiceError(f"the score {shown(cell)} is negative; correct it, {_OTHER}")
        if value > scale:
            remedy = f"give --scale with the highest possible score (STRING's is 1000), {_OTHER}"
            raise ChoiceError(f"the score {shown(cell)} is above {scale:g}; {'correct it' if match[2] else remedy}")
        return abs(value) if scale == 1 else float(f"{abs(value) / scale:.15g}")  # 85.3% is then exactly 0.853
