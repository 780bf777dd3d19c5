"""Bytes to text: what the file marks, else the option, else UTF-8, else a guess that is announced."""

from __future__ import annotations

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.readers.shared.notes import Notes

_MARKS = (  # UTF-32 comes first, because its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']((?!utf)[\w-]+)""", re.IGNORECASE)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "cp932", "gb18030", "cp949", "big5"]
# Of every four bytes, which are zero where the characters are ASCII.
_ENCODINGS_BY_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}


class TextPiece(NamedTuple):
    """A stretch of text, which may start and end inside a line. Every line end in it is a line feed."""

    text: str
    line_ends: int


def decoded(blocks: Iterator[bytes], notes: Notes, encoding: str | None, fallback: str | None) -> Iterator[TextPiece]:
    """A piece for each block. `fallback` replaces the guess where the file is not UTF-8."""
    first = next(blocks)
    decoder = _Decoder(_marked(first) or encoding or _evident(first), fallback, notes)
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    line = 1
    for block in itertools.chain([first], blocks, [b""]):
        try:
            text = decoder.decode(block)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
            remedy = "correct that line, or name the encoding with --encoding" if block else "it is cut short"
            raise InputError(f"line {line}: the file is not valid {decoder.encoding}; {remedy}") from None
        text = newlines.decode(text, final=not block)
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise InputError(f"line {line}: a NUL character; the file is not text, is damaged, or needs --encoding")
        if line == 1:
            text = text.lstrip("\ufeff")
        line_ends = count_line_ends(text.encode(errors="surrogatepass"))
        line += line_ends
        yield TextPiece(text.replace("\n\ufeff", "\n"), line_ends)  # files joined with cat keep their marks


def count_line_ends(content: bytes) -> int:
    """In a fifth of the time that `count` takes."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))


class _Decoder:
    """Without a known encoding it starts with UTF-8, and may turn to a code page at the first byte beyond ASCII."""

    def __init__(self, encoding: str | None, fallback: str | None, notes: Notes) -> None:
        self._is_undecided = encoding is None
        self._fallback = fallback
        self._notes = notes
        self._use(encoding or "utf-8")

    def _use(self, encoding: str) -> None:
        self.encoding = encoding
        self._decoder = codecs.getincrementaldecoder(encoding)()

    def decode(self, block: bytes) -> str:
        """An empty block ends the file."""
        try:
            text = self._decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            was_all_ascii = self._is_undecided and error.object[: error.start].isascii()
            if not was_all_ascii or _mostly_utf8(error.object):
                raise
            self._use(self._fallback or _guess(error.object, self._notes))
            text = self._decoder.decode(error.object, final=not block)
        self._is_undecided = self._is_undecided and text.isascii()
        return text


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark gives."""
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def _evident(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark shows in the zero bytes of its ASCII characters; XML may declare a code page."""
    sample = start[:400]
    mostly_zero = tuple(sample[offset::4].count(0) * 8 > len(sample) for offset in range(4))
    if mostly_zero in _ENCODINGS_BY_ZEROS:
        return _ENCODINGS_BY_ZEROS[mostly_zero]
    declaration = _DECLARATION.match(start)
    if not declaration:
        return None
    declared = declaration[1].decode()
    try:
        "a".encode(declared)
    except (LookupError, ValueError):
        raise InputError(f"line 1: the encoding {shown(declared)} is unknown; give --encoding") from None
    return declared


def _mostly_utf8(block: bytes) -> bool:
    """Whether this is UTF-8 with stray bytes, which any code page would garble."""
    text = block.decode("utf-8", "replace")
    valid_beyond_ascii = re.findall("[^\0-\x7f\ufffd]", text)
    return len(valid_beyond_ascii) >= text.count("\ufffd")


def _guess(block: bytes, notes: Notes) -> str:
    """The likeliest code page. A warning shows a word as it reads there."""
    words = [word for word in re.split(rb"[\0-\x2f;]+", block) if not word.isascii()][:500]
    sample = b" ".join(words)[:20_000]
    # Statistics cannot tell Latin code pages apart on a few names, so scattered accents mean the commonest one.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        encoding = "cp1252"
    else:
        import charset_normalizer

        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is None:
            raise InputError("the file is not UTF-8 text; if it is text, name its encoding with --encoding")
        encoding = best.encoding
    example = shown(words[0].decode(encoding, "replace"))
    notes.warn(f"it is not UTF-8 and was read as {encoding}, which gives {example}; if that is wrong, give --encoding")
    return encoding
