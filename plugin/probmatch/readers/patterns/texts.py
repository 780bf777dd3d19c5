"""Where one pattern ends and the next begins, in a file of Cypher-style text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from probmatch import limits
from probmatch.errors import InputError, warn
from probmatch.readers.files.text import Text

_QUOTED = r"""`[^`]*`|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_COMMENT = re.compile(rf"({_QUOTED})|(?://|#).*|/\*.*?\*/|(/\*.*)")
_MATCH = re.compile(r"\s*(optional\s+)?match\b", re.I)
_GOES_ON = re.compile(r"(^|[-,(\[{<>=]|\b(match|where|and|or|xor|not))$", re.I)


def starts_like_a_pattern(start: str) -> bool:
    code = re.sub(r"/\*.*?\*/|(?://|#)[^\n]*", "", start, flags=re.S)
    return bool(re.match(r"\s*(\(|$|(optional\s+)?match\s*(\w+\s*=\s*)?\()", code, re.I))


def pattern_texts(text: Text) -> Iterator[tuple[int, str]]:
    """Each with its first line. A pattern ends at a semicolon, or where a line begins that cannot be more of it."""
    lines: list[str] = []
    bare = ""  # those lines, without what is quoted
    start = 0
    for number, line in _code(text):
        own = re.sub(_QUOTED, "q", line).strip()
        if lines and (_is_new(own, bare) or len(bare) > limits.PATTERN_CHARACTERS):
            yield start, "\n".join(lines)
            lines, bare = [], ""
        if line or lines:
            start, bare = start if lines else number, f"{bare}\n{own}".strip()
            lines.append(line)
    if bare.endswith(","):
        raise InputError(f"line {start}: the pattern ends with a comma; the file may be cut short")
    if sum(map(bool, map(_MATCH.match, lines))) > 1 and not re.search(r";$|\breturn\b", bare, re.I):
        warn(f"{text.file.name}: the MATCH clauses from line {start} on are one pattern; a ; would part them")
    if lines:
        yield start, "\n".join(lines)


def _is_new(line: str, before: str) -> bool:
    if not line or before.endswith(";"):
        return bool(line)
    if _MATCH.match(line):
        return not _MATCH.match(before) or bool(re.search(r"\breturn\b", before, re.I))
    return line.startswith("(") and not _GOES_ON.search(before[-10:])


def _code(text: Text) -> Iterator[tuple[int, str]]:
    """The lines without their comments."""
    in_comment = False
    for number, line in text.lines():
        line = "/*" * in_comment + line
        in_comment = any(found[2] for found in _COMMENT.finditer(line))
        yield number, _COMMENT.sub(lambda found: found[1] or "", line).rstrip()
