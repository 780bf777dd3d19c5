"""One file as text that is read once, by lines or whole, within the limits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from probmatch import limits
from probmatch.errors import InputError
from probmatch.readers.files.decode import TextPiece, decoded
from probmatch.readers.files.finding import File
from probmatch.readers.files.unpack import blocks, check_is_text

FEWEST_SHORTCUT_BLOCKS = 8  # a shorter run is not worth offering to the shortcut
SHORTCUT_BLOCKS = 64  # the length of a full run

Line = tuple[int, str]  # its number and its text; a plain tuple, because a file has millions
Shortcut = Callable[[int, list[str]], bool]  # it takes a first line's number and some blocks, and says if it read them


class LineBlock(NamedTuple):
    """Whole lines, without the line end of the last."""

    first_line: int
    text: str


class Text:
    """`start` is enough to recognise the format by. Then one of `lines`, `blocks` and `whole` reads the file."""

    def __init__(
        self,
        file: File,
        encoding: str | None = None,
        fallback: str | None = None,
        content: Iterator[bytes] | None = None,
    ) -> None:
        """`content` has the file's blocks, if the caller has opened it."""
        self.file = file
        self.unfinished: LineBlock | None = None  # once all is read: the last line, if it has no line end
        self.shortcut: Shortcut | None = None  # once it is set, it is offered megabytes of lines at a time
        self.has_open_cell = False  # set by the reader of `lines` while a quoted cell goes on in the next
        content = content or blocks(file.open)
        first_block = next(content)
        check_is_text(first_block)
        pieces = decoded(itertools.chain([first_block], content), file.notes, encoding, fallback)
        first_pieces = _up_to_content(pieces)
        self.start = "".join(piece.text for piece in first_pieces)
        self._pieces = itertools.chain(first_pieces, pieces)

    def lines(self) -> Iterator[Line]:
        blocks = self.blocks(limits.LINE_CHARACTERS)
        return itertools.chain.from_iterable(enumerate(block.text.split("\n"), block.first_line) for block in blocks)

    def blocks(self, line_limit: int) -> Iterator[LineBlock]:
        """All the lines but those that `shortcut` takes."""
        blocks = self._whole_lines(line_limit)
        for block in blocks:
            yield block
            if self.shortcut:
                yield from self._left_by(self.shortcut, blocks)

    def whole(self) -> str:
        return joined(piece.text for piece in self._pieces)

    def _left_by(self, shortcut: Shortcut, blocks: Iterator[LineBlock]) -> Iterator[LineBlock]:
        """Offer runs of blocks, and yield those that the shortcut leaves. A thread unpacks the next meanwhile."""
        run = list(itertools.islice(blocks, SHORTCUT_BLOCKS))
        while len(run) >= FEWEST_SHORTCUT_BLOCKS:
            with ThreadPoolExecutor(1) as ahead:
                following = ahead.submit(list, itertools.islice(blocks, SHORTCUT_BLOCKS))
                if self.has_open_cell or not shortcut(run[0].first_line, [block.text for block in run]):
                    yield from run
                run = following.result()
        yield from run

    def _whole_lines(self, line_limit: int) -> Iterator[LineBlock]:
        open_line: list[str] = []  # the parts of the line that has not ended yet
        open_length = 0
        number = 1
        for text, line_ends in self._pieces:
            first_end = text.find("\n")
            last_end = text.rfind("\n")
            open_length += len(text) if first_end < 0 else first_end
            # A piece is shorter than any limit, so only a line that spans pieces can pass it.
            if open_length > line_limit:
                raise InputError(f"line {number} is longer than the limit of {line_limit:,} characters")
            if first_end >= 0:
                block = LineBlock(number, "".join([*open_line, text[:last_end]]))
                open_line = []
                open_length = len(text) - last_end - 1
                number += line_ends
                yield block
            open_line.append(text[last_end + 1 :])
        if open_length:
            self.unfinished = LineBlock(number, "".join(open_line))
            yield self.unfinished


def _up_to_content(pieces: Iterator[TextPiece]) -> list[TextPiece]:
    """Take pieces until one is not blank."""
    taken = []
    blanks = 0
    for piece in pieces:
        taken.append(piece)
        if piece.text.strip():
            return taken
        blanks += len(piece.text)
        if blanks > limits.LINE_CHARACTERS:
            raise InputError(f"the file starts with more than the limit of {limits.LINE_CHARACTERS:,} blanks")
    raise InputError("the file is empty")


def joined(pieces: Iterator[str]) -> str:
    """A document that has to be parsed in one go."""
    document = []
    length = 0
    for piece in pieces:
        length += len(piece)
        if length > limits.DOCUMENT_BYTES:
            raise InputError(
                f"the document is larger than the limit of {limits.DOCUMENT_BYTES:,} characters; "
                "use an edge list, or JSON Lines with a graph a line"
            )
        document.append(piece)
    return "".join(document)
