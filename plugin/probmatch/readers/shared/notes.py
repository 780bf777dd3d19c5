"""What is said about how the sources were read. Sources of one layout share a line, and a warning."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable

from probmatch.errors import counted, listed, warn

log = logging.getLogger("probmatch")
_PARTICULARS = re.compile(r"'[^']*'|[\d,]+")  # the values and numbers in which warnings of one kind differ


class Notes:
    """What is to be said about one source. `reword` adapts a warning to it, as by writing flags as keywords."""

    def __init__(self, name: str, journal: Journal | None = None, reword: Callable[[str], str] = str) -> None:
        self.name = name
        self.taken = ""  # the format or the columns
        self.phrases: list[str] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # by a noun and what became of such things
        self.has_worlds = False
        self.has_sides = False  # whether --bipartite was applied
        self.has_edge_properties = False  # whether its format has a place for them
        self.vertices = 0
        self.unlabelled = 0  # the vertices that are labelled with their id
        self.labelled = 0  # the vertices that got labels from tables
        self.example = ""  # one of those vertices, with its labels
        self._journal = journal or Journal()
        self._reword = reword

    def say(self, phrase: str) -> None:
        if phrase not in self.phrases:
            self.phrases.append(phrase)

    def count(self, number: int, noun: str, fate: str) -> None:
        """Add to a phrase such as "3 rows left out"."""
        if number:
            self.counts[noun, fate] += number

    def warn(self, cause: str) -> None:
        self._journal.warn(self.name, self._reword(cause))

    def absorb(self, other: Notes) -> None:
        """Add the numbers of another source that has the same layout."""
        self.counts.update(other.counts)
        self.vertices += other.vertices
        self.unlabelled += other.unlabelled
        self.labelled += other.labelled
        self.example = self.example or other.example

    def line(self) -> str:
        parts = [self.taken, *self.phrases]
        for (noun, fate), number in self.counts.items():
            parts.append(f"{counted(number, noun)} {fate}")
        total = counted(self.vertices, "vertex", "vertices")
        if self.labelled:
            parts.append(f"{self.labelled:,} of {total} got labels, such as {self.example}")
        if self.unlabelled:
            parts.append(f"{self.unlabelled:,} of {total} had no label and are labelled with their own id")
        return "; ".join(filter(None, parts))


class Journal:
    """The notes of one reading. A warning is given at once, and its repeats and the notes at the end."""

    def __init__(self) -> None:
        self._notes_by_layout: dict[tuple[str, ...], Notes] = {}
        self._source_counts: Counter[tuple[str, ...]] = Counter()  # by layout
        self._warned: dict[str, dict[str, None]] = defaultdict(dict)  # the sources of each kind of warning, in order

    def warn(self, name: str, cause: str) -> None:
        kind = _PARTICULARS.sub("", cause)
        sources = self._warned[kind]
        is_first = not sources
        sources[name] = None
        if is_first:
            warn(f"{name}: {cause}")

    def add(self, notes: Notes) -> None:
        if not notes.taken:
            return
        layout = (notes.taken, *notes.phrases)
        self._source_counts[layout] += 1
        first = self._notes_by_layout.setdefault(layout, notes)
        if first is not notes:
            first.absorb(notes)

    def close(self) -> None:
        """Say what was held back, and start afresh."""
        for layout, notes in self._notes_by_layout.items():
            more = self._source_counts[layout] - 1
            alike = f" and {more:,} more alike" if more else ""
            log.info("%s%s: %s", notes.name, alike, notes.line())
        groups_of_sources = dict.fromkeys(tuple(sources) for sources in self._warned.values())
        for first, *others in groups_of_sources:
            if others:
                warn(f"what was warned of in {first} also holds for {listed(others, 3)}")
        self._notes_by_layout.clear()
        self._source_counts.clear()
        self._warned.clear()
