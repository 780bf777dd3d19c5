"""Bytes to text: what the file marks, else the option, else UTF-8, else a guess that is announced."""

from __future__ import annotations

import codecs
import io
import itertools
import re
from collections.abc import Iterator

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


def decoded(
    blocks: Iterator[bytes], notes: Notes, encoding: str | None, fallback: str | None
) -> Iterator[tuple[int, str]]:
    """Pieces of text whose lines end in a line feed, each after its number of those.

    `fallback` replaces the guess where the file is not UTF-8.
    """
    first = next(blocks)
    encoding = next((marked for mark, marked in _MARKS if first.startswith(mark)), encoding) or _evident(first)
    undecided = encoding is None  # true while every byte has been ASCII
    encoding = encoding or "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)()
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    line = 1
    for block in itertools.chain([first], blocks, [b""]):
        try:
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeDecodeError as error:
                if not (undecided and error.object[: error.start].isascii()) or _mostly_utf8(error.object):
                    raise
                encoding = fallback or _guess(error.object, notes)
                decoder = codecs.getincrementaldecoder(encoding)()
                text = decoder.decode(error.object, final=not block)
        except UnicodeError as error:
            line += getattr(error, "object", b"")[: getattr(error, "start", 0)].count(b"\n")
            remedy = "correct that line, or name the encoding with --encoding" if block else "it is cut short"
            raise InputError(f"line {line}: the file is not valid {encoding}; {remedy}") from None
        undecided = undecided and text.isascii()
        text = newlines.decode(text, final=not block)
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise InputError(f"line {line}: a NUL character; the file is not text, is damaged, or needs --encoding")
        if line == 1:
            text = text.lstrip("\ufeff")
        line += (line_ends := text.count("\n"))
        yield line_ends, text.replace("\n\ufeff", "\n")  # files joined with cat keep their marks


def _evident(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark shows in the zero bytes of its ASCII characters; XML may declare a code page."""
    sample = start[:400]
    zeros = tuple(sample[offset::4].count(0) * 8 > len(sample) for offset in range(4))
    layouts: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    if zeros in layouts or not (declared := _DECLARATION.match(start)):
        return layouts.get(zeros)
    try:
        "a".encode(declared[1].decode())
    except (LookupError, ValueError):
        raise InputError(f"line 1: the encoding {shown(declared[1].decode())} is unknown; give --encoding") from None
    return declared[1].decode()


def _mostly_utf8(block: bytes) -> bool:
    """Whether this is UTF-8 with stray bytes, which any code page would garble."""
    text = block.decode("utf-8", "replace")
    return len(re.findall("[^\0-\x7f\ufffd]", text)) >= text.count("\ufffd")


def _guess(block: bytes, notes: Notes) -> str:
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
