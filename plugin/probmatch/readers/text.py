"""One file as text that is read once, by lines or whole, within the limits."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from probmatch import limits
from probmatch.errors import InputError
from probmatch.readers.decode import decoded
from probmatch.readers.files import File
from probmatch.readers.unpack import blocks


class Text:
    def __init__(self, file: File, encoding: str | None = None, fallback: str | None = None) -> None:
        self.file = file
        self.unfinished = (0, "")  # once all is read: the last line and its number, if it has no line end
        rest = decoded(blocks(file.open), file.notes, encoding, fallback)
        pieces = []
        for piece in rest:
            pieces.append(piece)
            if piece.strip():
                break
            if sum(map(len, pieces)) > limits.LINE_CHARACTERS:
                raise InputError(f"the file starts with more than the limit of {limits.LINE_CHARACTERS:,} blanks")
        self.start = "".join(pieces)  # enough to recognise the format by
        if not self.start.strip():
            raise InputError("the file is empty")
        self._pieces = itertools.chain(pieces, rest)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number."""
        return enumerate(itertools.chain.from_iterable(self.batches(limits.LINE_CHARACTERS)), 1)

    def batches(self, limit: int) -> Iterator[list[str]]:
        """The lines, as many at a time as a block holds."""
        open_line: list[str] = []
        length = count = 0
        for piece in self._pieces:
            lines = piece.split("\n")
            open_line.append(lines[0])
            length += len(lines[0])
            if length > limit:  # a piece is shorter than any limit, so only a line that spans pieces can pass it
                raise InputError(f"line {count + 1} is longer than the limit of {limit:,} characters")
            if len(lines) > 1:
                lines[0] = "".join(open_line)
                open_line = [lines.pop()]
                length = len(open_line[0])
                count += len(lines)
                yield lines
        if length:
            self.unfinished = (count + 1, "".join(open_line))
            yield [self.unfinished[1]]

    def whole(self) -> str:
        return joined(self._pieces)


def joined(pieces: Iterator[str]) -> str:
    """A document that has to be parsed in one go."""
    document, length = [], 0
    for piece in pieces:
        length += len(piece)
        if length > limits.DOCUMENT_BYTES:
            raise InputError(
                f"the document is larger than the limit of {limits.DOCUMENT_BYTES:,} characters; "
                "use an edge list, or JSON Lines with a graph a line"
            )
        document.append(piece)
    return "".join(document)
