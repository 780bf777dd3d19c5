"""The kinds of picture, known without importing what draws them."""

import os
from pathlib import Path

from probmatch.errors import OptionError, shown

MOST_NEIGHBOURS = 12  # that a picture shows around a match


def picture_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png", "pdf"):
        raise OptionError(f"a picture's file name must end in .svg, .png or .pdf, unlike {shown(str(path))}")
    return kind
