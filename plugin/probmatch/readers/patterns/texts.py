"""Where one pattern ends and the next begins, in a file of Cypher-style text."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from probmatch import limits
from probmatch.errors import InputError, warn
from probmatch.model.patterns.lexing import COMMENT, QUOTED, UNCLOSED_COMMENT, safe_from_escapes, with_escapes_read
from probmatch.readers.files.text import Text

_ANY_COMMENT = rf"{COMMENT}|#[^\r\n]*"
_TOKEN = re.compile(
    rf"(?P<blank>\s+)|(?P<comment>{_ANY_COMMENT})|(?P<unclosed>{UNCLOSED_COMMENT})|(?P<operand>{QUOTED}|\w+)|.",
    re.DOTALL,
)
_PATH = r"((\w+|`[^`]*`)\s*=\s*)?\("
# Other clauses may stand before MATCH. Such a query is refused, which is better than reading it as an edge list.
_OTHER_CLAUSES = r"(optional|explain|profile|cypher|use|with|unwind|call)\b.*?\b"
_START = re.compile(rf"\s*($|(({_OTHER_CLAUSES})?match\s*)?{_PATH})", re.IGNORECASE | re.DOTALL)

_BEFORE_NAMES = (".", ":", "|", "&", "!", "$")  # any word after one of these is a label, a key or a parameter
_PREFIXES = (
    "not",
    "exists",
    "distinct",
    "with",
    "by",
)  # the keywords that can follow another, and need more after them
_ENDINGS = (")", "]", "}", "*", ";", "asc", "ascending", "desc", "descending")


class PatternText(NamedTuple):
    first_line: int
    text: str


class _Token(NamedTuple):
    text: str
    is_operand: bool  # a word, or something in quotes
    line: int
    gap: str  # the blanks before it, with those that stand for comments

    @property
    def starts_a_line(self) -> bool:
        return "\n" in self.gap


def starts_like_a_pattern(start: str) -> bool:
    code = re.sub(rf"{_ANY_COMMENT}|{UNCLOSED_COMMENT}", " ", with_escapes_read(start), flags=re.DOTALL)
    return _START.match(code) is not None


def pattern_texts(text: Text) -> Iterator[PatternText]:
    """A pattern ends at a semicolon, or where a line begins that cannot be more of it."""
    pattern = None
    for token in _tokens(text):
        if pattern is not None and pattern.ends_before(token):
            yield pattern.text()
            pattern = None
        if pattern is None:
            pattern = _PatternSoFar(token)
        else:
            pattern.add(token)
    if pattern is None:
        return
    if pattern.last == ",":
        raise InputError(f"line {pattern.first_line}: the pattern ends with a comma; the file may be cut short")
    if pattern.match_lines > 1 and pattern.last != ";" and not pattern.has_return:
        first_line = pattern.first_line
        warn(f"{text.file.name}: the MATCH clauses from line {first_line} on are one pattern; a ; would part them")
    yield pattern.text()


class _PatternSoFar:
    """As in the grammar, a word is a keyword only where a name cannot stand: (a:Return) has no RETURN."""

    def __init__(self, first: _Token) -> None:
        indentation = first.gap.rpartition("\n")[2]
        self.first_line = first.line
        self.last = first.text.lower()
        self.has_return = False
        self._starts_with_match = self.last == "match"
        self.match_lines = 1 if self._starts_with_match else 0
        self._needs_more = True
        self._parts = [indentation, first.text]
        self._length = len(indentation) + len(first.text)

    def ends_before(self, token: _Token) -> bool:
        if self.last == ";" or self._length > limits.PATTERN_CHARACTERS:
            return True
        if self._needs_more or not token.starts_a_line:
            return False
        if token.text.lower() == "match":
            return self.has_return or not self._starts_with_match
        return token.text == "("

    def add(self, token: _Token) -> None:
        word = token.text.lower()
        if not token.is_operand:
            self._needs_more = word not in _ENDINGS
        elif not self._needs_more:
            self._add_keyword(word, token.starts_a_line)
        elif self.last == "{" and word == "match":  # of EXISTS { MATCH ... }
            self._needs_more = True
        else:
            self._needs_more = word in _PREFIXES and self.last not in _BEFORE_NAMES
        self.last = word
        self._parts += [token.gap, token.text]
        self._length += len(token.gap) + len(token.text)

    def _add_keyword(self, word: str, starts_a_line: bool) -> None:
        self._needs_more = word not in _ENDINGS
        if word == "return":
            self.has_return = True
        if word == "match" and starts_a_line:
            self.match_lines += 1

    def text(self) -> PatternText:
        return PatternText(self.first_line, safe_from_escapes("".join(self._parts)))


def _tokens(text: Text) -> Iterator[_Token]:
    """Quotes and comments may span lines, so the file is taken whole."""
    lines = [with_escapes_read(line) for line in text.whole().split("\n")]
    line_starts = list(itertools.accumulate((len(line) + 1 for line in lines), initial=0))
    gap: list[str] = []
    for match in _TOKEN.finditer("\n".join(lines)):
        line = bisect.bisect_right(line_starts, match.start())
        if match["unclosed"]:
            raise InputError(f"line {line}: this comment is never closed; end it with */")
        if match["blank"]:
            gap.append(match["blank"])
        elif match["comment"]:
            gap.append("\n" * match["comment"].count("\n") or " ")
        else:
            yield _Token(match[0], is_operand=match["operand"] is not None, line=line, gap="".join(gap))
            gap = []
