"""The Cypher statements, which live as commented files in `cypher/`."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the folder inside the package; a checkout has it at the top.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parents[1] / "cypher"


@cache
def statement(name: str) -> str:
    """The text of `cypher/<name>.cypher`."""
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")


def with_part(name: str, part: str) -> str:
    """A statement with `part` in place of the example that it has between `/* a title */` and `/**/`."""
    return re.sub(r"/\* \w+ \*/.*/\*\*/", lambda _: part, statement(name))
