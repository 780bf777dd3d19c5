"""Where one pattern ends and the next begins, in a file of Cypher-style text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from probmatch import limits
from probmatch.errors import InputError, warn
from probmatch.readers.files.text import Line, Text

_QUOTED = r"""`[^`]*`|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_QUOTED_OR_COMMENT = re.compile(rf"(?P<quoted>{_QUOTED})|(?://|#).*|/\*.*?\*/|(?P<unclosed>/\*.*)")
_RETURN = re.compile(r"\breturn\b", re.I)
_MATCH = re.compile(r"\s*(optional\s+)?match\b", re.I)
_GOES_ON = re.compile(r"(^|[-,(\[{<>=]|\b(match|where|and|or|xor|not))$", re.I)


class PatternText(NamedTuple):
    first_line: int
    text: str


def starts_like_a_pattern(start: str) -> bool:
    code = re.sub(r"/\*.*?\*/|(?://|#)[^\n]*", "", start, flags=re.S)
    return bool(re.match(r"\s*(\(|$|(optional\s+)?match\s*(\w+\s*=\s*)?\()", code, re.I))


def pattern_texts(text: Text) -> Iterator[PatternText]:
    """A pattern ends at a semicolon, or where a line begins that cannot be more of it."""
    lines: list[str] = []
    bare = ""  # those lines, with a letter in place of whatever is quoted
    first_line = 0
    for number, line in _without_comments(text):
        bare_line = re.sub(_QUOTED, "q", line).strip()
        if lines and (_starts_anew(bare_line, bare) or len(bare) > limits.PATTERN_CHARACTERS):
            yield PatternText(first_line, "\n".join(lines))
            lines = []
            bare = ""
        if not lines:
            if not line:
                continue
            first_line = number
        lines.append(line)
        bare = f"{bare}\n{bare_line}".strip()
    if bare.endswith(","):
        raise InputError(f"line {first_line}: the pattern ends with a comma; the file may be cut short")
    clauses = [line for line in lines if _MATCH.match(line)]
    if len(clauses) > 1 and not bare.endswith(";") and not _RETURN.search(bare):
        warn(f"{text.file.name}: the MATCH clauses from line {first_line} on are one pattern; a ; would part them")
    if lines:
        yield PatternText(first_line, "\n".join(lines))


def _starts_anew(line: str, before: str) -> bool:
    """Whether a line starts another pattern than the text before it."""
    if not line:
        return False
    if before.endswith(";"):
        return True
    if _MATCH.match(line):
        return not _MATCH.match(before) or bool(_RETURN.search(before))
    return line.startswith("(") and not _GOES_ON.search(before[-10:])


def _without_comments(text: Text) -> Iterator[Line]:
    in_comment = False
    for number, line in text.lines():
        if in_comment:
            line = "/*" + line
        in_comment = any(match["unclosed"] for match in _QUOTED_OR_COMMENT.finditer(line))
        code = _QUOTED_OR_COMMENT.sub(lambda match: match["quoted"] or "", line)
        yield number, code.rstrip()
