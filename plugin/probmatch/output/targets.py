"""Where a picture is written: a file or a buffer, in one of three formats."""

from __future__ import annotations

import io
import os
from typing import IO, Any, NamedTuple, TypeAlias

import matplotlib
from matplotlib.figure import Figure

from probmatch.errors import OptionError, ProbmatchError, shown
from probmatch.output.formats import PICTURE_FORMATS, ending_of, picture_format
from probmatch.output.sheet import any_letters

FileOrBuffer: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

# Text stays text, and the same picture always gives the same file.
# The type is open because Matplotlib's type for these keys differs between its versions.
_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "probmatch", "pdf.fonttype": 42}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DOTS_PER_INCH = 130
_LONGEST_SIDE = 8000  # in pixels; a larger picture gets fewer dots per inch


class Target(NamedTuple):
    place: FileOrBuffer
    format: str

    def write(self, figure: Figure) -> None:
        dots_per_inch = min(_DOTS_PER_INCH, _LONGEST_SIDE / max(figure.get_size_inches()))
        try:
            with matplotlib.rc_context(_SETTINGS), any_letters():
                figure.savefig(self.place, format=self.format, dpi=dots_per_inch, metadata=_UNDATED.get(self.format))
        except OSError as error:
            name = str(getattr(self.place, "name", self.place) if _is_buffer(self.place) else self.place)
            raise ProbmatchError(f"cannot write {shown(name)}: {error.strerror or error}") from error


def target_of(place: FileOrBuffer | None, wanted_format: str | None = None) -> Target | None:
    """The checked target, or None if nothing is to be written."""
    if wanted_format is not None:
        if not isinstance(wanted_format, str) or wanted_format.lower() not in PICTURE_FORMATS:
            raise OptionError(f"format must be svg, png or pdf, not {shown(wanted_format)}")
        wanted_format = wanted_format.lower()
    if place is None:
        if wanted_format is not None:
            raise OptionError("format says how to write the picture, so give a file or a buffer too")
        return None
    if isinstance(place, str | os.PathLike):
        return Target(place, _format_of_file(place, wanted_format))
    if _is_buffer(place):
        return Target(place, _format_of_buffer(place, wanted_format))
    raise OptionError(f"a picture is written to a file name or a buffer, not to {shown(place)}; give axes as ax=")


def _is_buffer(place: object) -> bool:
    return hasattr(place, "write")


def _format_of_file(path: str | os.PathLike[str], wanted_format: str | None) -> str:
    if wanted_format is None:
        return picture_format(path)
    if ending_of(path) not in ("", wanted_format):
        raise OptionError(f"the name {shown(str(path))} does not fit format={wanted_format!r}")
    return wanted_format


def _format_of_buffer(buffer: IO[bytes] | IO[str], wanted_format: str | None) -> str:
    if getattr(buffer, "closed", False):
        raise OptionError("the buffer for the picture is closed")
    takes_text = isinstance(buffer, io.TextIOBase)
    named_format = ending_of(str(getattr(buffer, "name", "")))  # an open file has a name
    if wanted_format is None and named_format in PICTURE_FORMATS:
        wanted_format = named_format
    if wanted_format is None:
        return "svg" if takes_text else "png"
    if takes_text and wanted_format != "svg":
        raise OptionError(f"{wanted_format} needs a binary buffer, such as io.BytesIO(); only svg is text")
    return wanted_format
