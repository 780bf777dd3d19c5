"""One file as text that is read once, by lines or whole, within the limits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from probmatch import limits
from probmatch.errors import InputError
from probmatch.readers.files.decode import decoded
from probmatch.readers.files.finding import File
from probmatch.readers.files.unpack import blocks

_FEW_BLOCKS, _SHORTCUT_BLOCKS = 8, 64


class Text:
    def __init__(self, file: File, encoding: str | None = None, fallback: str | None = None) -> None:
        self.file = file
        self.unfinished = (0, "")  # once all is read: the last line and its number, if it has no line end
        # Once set, it is offered megabytes of lines with the number of the first, and says whether it has read them.
        self.shortcut: Callable[[int, str], bool] | None = None
        rest = decoded(blocks(file.open), file.notes, encoding, fallback)
        pieces = []
        for line_ends, piece in rest:
            pieces.append((line_ends, piece))
            if piece.strip():
                break
            if sum(len(own) for _, own in pieces) > limits.LINE_CHARACTERS:
                raise InputError(f"the file starts with more than the limit of {limits.LINE_CHARACTERS:,} blanks")
        self.start = "".join(own for _, own in pieces)  # enough to recognise the format by
        if not self.start.strip():
            raise InputError("the file is empty")
        self._pieces = itertools.chain(pieces, rest)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number."""
        blocks = self.blocks(limits.LINE_CHARACTERS)
        return itertools.chain.from_iterable(enumerate(block.split("\n"), first) for first, block in blocks)

    def blocks(self, limit: int) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first, but for those that `shortcut` takes."""
        blocks = self._whole_lines(limit)
        for block in blocks:
            yield block
            if self.shortcut and '"' not in block[1]:  # or a quoted cell may be open
                yield from self._offered(blocks, self.shortcut)

    def _offered(
        self, blocks: Iterator[tuple[int, str]], shortcut: Callable[[int, str], bool]
    ) -> Iterator[tuple[int, str]]:
        """Up to the first run with a quote. The next run is unpacked while one is parsed."""
        run = list(itertools.islice(blocks, _SHORTCUT_BLOCKS))
        while len(run) >= _FEW_BLOCKS:
            with ThreadPoolExecutor(1) as ahead:
                following = ahead.submit(list, itertools.islice(blocks, _SHORTCUT_BLOCKS))
                lines = "\n".join(text for _, text in run)
                if not shortcut(run[0][0], lines):
                    yield from run
                run = following.result()
            if '"' in lines:
                break
        yield from run

    def _whole_lines(self, limit: int) -> Iterator[tuple[int, str]]:
        open_line: list[str] = []
        length, number = 0, 1
        for line_ends, piece in self._pieces:
            first, last = piece.find("\n"), piece.rfind("\n")
            length += len(piece) if first < 0 else first
            if length > limit:  # a piece is shorter than any limit, so only a line that spans pieces can pass it
                raise InputError(f"line {number} is longer than the limit of {limit:,} characters")
            if first >= 0:
                block, open_line, length = "".join([*open_line, piece[:last]]), [], len(piece) - last - 1
                yield number, block
                number += line_ends
            open_line.append(piece[last + 1 :])
        if length:
            self.unfinished = (number, "".join(open_line))
            yield self.unfinished

    def whole(self) -> str:
        return joined(piece for _, piece in self._pieces)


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
