"""The kinds of picture and of report, known without importing what draws them."""

import os
from pathlib import Path

from probmatch.errors import OptionError, shown

MOST_NEIGHBOURS = 12  # that a picture shows around a match
PICTURE_FORMATS = ("svg", "png", "pdf")
# A page of HTML under such a name would look like a damaged picture.
_UNDRAWN_FORMATS = (
    "avif",
    "bmp",
    "emf",
    "eps",
    "gif",
    "heic",
    "jpeg",
    "jpg",
    "ps",
    "svgz",
    "tif",
    "tiff",
    "webp",
    "wmf",
)


def picture_format(path: str | os.PathLike[str]) -> str:
    ending = ending_of(path)
    if ending not in PICTURE_FORMATS:
        raise OptionError(f"a picture's file name must end in .svg, .png or .pdf, unlike {shown(str(path))}")
    return ending


def report_format(path: str | os.PathLike[str]) -> str:
    """What a report of this name is: "svg", "png" or "pdf" for a picture, and otherwise "html"."""
    ending = ending_of(path)
    if ending in _UNDRAWN_FORMATS:
        raise OptionError(
            f"a report cannot be drawn as {shown(str(path))}: end its name in .svg, .png or .pdf for a picture, "
            "or in .html for a page"
        )
    return ending if ending in PICTURE_FORMATS else "html"


def ending_of(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")
