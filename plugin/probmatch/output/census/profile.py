"""One graph's profile: a bar over each motif, for its z or, without shuffles, for its expected number."""

from __future__ import annotations

import math
from collections.abc import Sequence

from probmatch.engine.answers import MotifCount
from probmatch.engine.answers.census import SURPRISING
from probmatch.output.census import drawing
from probmatch.output.census.cells import NOTABLE_Z, mean_text, z_text
from probmatch.output.palette import DARK_BLUE, GREY, MIDDLE_BLUE, PALE_BLUE, WARM
from probmatch.output.sheet import Sheet, rectangle

_LONGEST_BAR = 110
_BAR_WIDTH = 24
_LINE = 11  # of small print


class Profile:
    def __init__(self, counts: Sequence[MotifCount]) -> None:
        self._is_tested = any(count.shuffles for count in counts)
        self._count_of = {count.motif: count for count in counts}
        self._largest = max(NOTABLE_Z, *(abs(self._size_of(count)) for count in counts))

    @property
    def key(self) -> list[str]:
        counts = self._count_of.values()
        if self._is_tested:
            sentences = [f"A bar is z: up for more than in rewired worlds, and dark for a q-value under {SURPRISING}."]
        else:
            sentences = ["A bar is the expected number, on a logarithmic scale."]
        if self._is_tested and any(count.z is None for count in counts):
            sentences.append("There is no z where all shuffles gave the same difference.")
        if any(count.rough for count in counts):
            sentences.append("A number with ~ is only a rough estimate.")
        return sentences

    def draw_band(self, sheet: Sheet, motifs: Sequence[MotifCount], top: float) -> None:
        counts = [self._count_of[motif.motif] for motif in motifs]
        lengths = [_LONGEST_BAR * self._size_of(count) / self._largest for count in counts]
        base = top - _LINE - max(*lengths, 0)
        for column, (count, length) in enumerate(zip(counts, lengths, strict=True)):
            self._draw_bar(sheet, count, drawing.middle_of(column), base, length)
        sheet.line([(0, base), (drawing.STEP * len(counts), base)], GREY, 0.6)

        top = base + min(*lengths, 0) - _LINE - 6
        drawing.draw_motifs(sheet, counts, top)
        if self._is_tested:
            sheet.write((-4, base), "z", size=7, color=GREY, across="right")
            top -= drawing.HEIGHT + _LINE / 2
            _write_row(sheet, "expected", [_expected_text(count) for count in counts], top)
            _write_row(sheet, "shuffled", [mean_text(count.shuffled or 0) for count in counts], top - _LINE)

    def _size_of(self, count: MotifCount) -> float:
        return (count.z or 0.0) if self._is_tested else math.log1p(count.expected)

    def _draw_bar(self, sheet: Sheet, count: MotifCount, middle: float, base: float, length: float) -> None:
        if not self._is_tested:
            fill = MIDDLE_BLUE
        elif count.is_surprising:
            fill = DARK_BLUE if length > 0 else WARM
        else:
            fill = PALE_BLUE
        sheet.polygons([rectangle(middle - _BAR_WIDTH / 2, base, _BAR_WIDTH, length)], [fill])
        text = z_text(count) if self._is_tested else _expected_text(count)
        sheet.write((middle, base + length + math.copysign(_LINE / 2, length)), text, size=7)


def _expected_text(count: MotifCount) -> str:
    if count.method == "none":
        return "?"
    return f"~ {mean_text(count.expected)}" if count.rough else mean_text(count.expected)


def _write_row(sheet: Sheet, heading: str, texts: list[str], height: float) -> None:
    sheet.write((-4, height), heading, size=7, color=GREY, across="right")
    for column, text in enumerate(texts):
        sheet.write((drawing.middle_of(column), height), text, size=7)
