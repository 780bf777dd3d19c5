"""What is said about how the sources were read. Sources of one layout share a line, and a warning."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable

from probmatch.errors import counted, listed, warn

log = logging.getLogger("probmatch")
_PARTICULARS = re.compile(r"'[^']*'|[\d,]+")


class Notes:
    """About one source."""

    def __init__(self, name: str, journal: Journal | None = None, reword: Callable[[str], str] = str) -> None:
        self.name, self.reword = name, reword
        self.taken = ""  # the format or the columns
        self.phrases: list[str] = []
        self.counts: Counter[tuple[str, str]] = Counter()
        self.has_worlds = False
        self.vertices = self.unlabelled = self.labelled = 0  # the last, by tables of labels
        self.example = ""  # of those
        self._journal = journal or Journal()

    def say(self, phrase: str) -> None:
        if phrase not in self.phrases:
            self.phrases.append(phrase)

    def count(self, number: int, noun: str, fate: str) -> None:
        if number:
            self.counts[noun, fate] += number

    def warn(self, cause: str) -> None:
        self._journal.warn(self.name, self.reword(cause))

    def absorb(self, other: Notes) -> None:
        self.counts.update(other.counts)
        self.vertices += other.vertices
        self.unlabelled += other.unlabelled
        self.labelled += other.labelled
        self.example = self.example or other.example

    def line(self) -> str:
        parts = [self.taken, *self.phrases, *(f"{counted(n, noun)} {fate}" for (noun, fate), n in self.counts.items())]
        total = counted(self.vertices, "vertex", "vertices")
        if self.labelled:
            parts.append(f"{self.labelled:,} of {total} got labels, such as {self.example}")
        if self.unlabelled:
            parts.append(f"{self.unlabelled:,} of {total} had no label and are labelled with their own id")
        return "; ".join(filter(None, parts))


class Journal:
    """The notes of one reading. A warning is given at once, and its repeats and the notes at the end."""

    def __init__(self) -> None:
        self._layouts: dict[tuple[str, ...], Notes] = {}
        self._alike: Counter[tuple[str, ...]] = Counter()
        self._warned: dict[str, dict[str, None]] = defaultdict(dict)  # the sources of each kind of warning

    def warn(self, name: str, cause: str) -> None:
        names = self._warned[_PARTICULARS.sub("", cause)]
        is_first, names[name] = not names, None
        if is_first:
            warn(f"{name}: {cause}")

    def add(self, notes: Notes) -> None:
        if notes.taken:
            layout = (notes.taken, *notes.phrases)
            self._alike[layout] += 1
            if self._layouts.setdefault(layout, notes) is not notes:
                self._layouts[layout].absorb(notes)

    def close(self) -> None:
        for layout, notes in self._layouts.items():
            more = self._alike[layout] - 1
            log.info("%s%s: %s", notes.name, f" and {more:,} more alike" if more else "", notes.line())
        for first, *others in dict.fromkeys(map(tuple, self._warned.values())):
            if others:
                warn(f"what was warned of in {first} also holds for {listed(others, 3)}")
        self._layouts, self._alike, self._warned = {}, Counter(), defaultdict(dict)
