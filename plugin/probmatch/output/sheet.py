"""What a picture is drawn on: a figure of its own, or the caller's axes.

A sheet's coordinates are points, so that the room which a layout leaves for words is the room that they take. A figure
of its own is as large as what is drawn. On the caller's axes everything is scaled alike to fit, words and widths too.
"""

from __future__ import annotations

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Literal, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

from probmatch.errors import OptionError, shown
from probmatch.output.escaping import visible
from probmatch.output.palette import GREY, INK

_POINTS_PER_INCH = 72
_MARGIN = 10
_FEWEST_LETTERS = 90  # in a full line of a paragraph
_LINE_HEIGHT = 1.25  # as a multiple of the letters' size
_LETTER_WIDTH = 0.55  # likewise, on average
_NARROWEST_PARAGRAPH = 400
# How much of a text lies to the left of its anchor, or below it.
_SHARE_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0, "bottom": 0.0, "top": 1.0}

Across = Literal["left", "center", "right"]
Upwards = Literal["bottom", "center", "top"]


class _ShownFigure(Figure):
    """A notebook shows a plain figure only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with any_letters():
            self.savefig(image, format="png", dpi=100)
        return image.getvalue()


@contextlib.contextmanager
def any_letters() -> Iterator[None]:
    """A letter that the font lacks is drawn as a box, with no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def text_width(text: str, size: float) -> float:
    """Of the longest line, in points."""
    font = FontProperties(size=size)
    with any_letters():
        return max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in text.split("\n"))


class Sheet:
    def __init__(self, axes: Axes | None = None) -> None:
        if axes is not None and not isinstance(axes, Axes):
            raise OptionError(f"ax must be one Axes of Matplotlib, not {shown(axes)}")
        self._has_own_figure = axes is None
        self._axes = _ShownFigure().add_axes((0, 0, 1, 1)) if axes is None else axes
        self._texts: list[Text] = []
        self._strokes: list[Line2D | Patch | Collection] = []
        self._lowest = np.full(2, np.inf)  # the least x and y of all that is drawn
        self._highest = np.full(2, -np.inf)

    @property
    def left(self) -> float:
        return self._lowest[0]

    @property
    def right(self) -> float:
        return self._highest[0]

    @property
    def bottom(self) -> float:
        return self._lowest[1]

    @property
    def top(self) -> float:
        return self._highest[1]

    def write(
        self,
        at: ArrayLike,
        text: str,
        size: float = 8,
        color: str = INK,
        across: Across = "center",
        upwards: Upwards = "center",
        backing: float = 0,
        **style: Any,
    ) -> None:
        """Write on a white box, whose opacity is `backing`. Dollar signs are not mathematics."""
        anchor = np.asarray(at, float)
        x, y = anchor
        style.setdefault("zorder", 5)
        if backing:
            style["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": backing, "pad": 0.8}
        plain: dict[str, Any] = {"parse_math": False, "usetex": False}
        self._texts.append(self._axes.text(x, y, text, size=size, color=color, ha=across, va=upwards, **plain, **style))

        extent = np.array([text_width(text, size), _LINE_HEIGHT * size * (text.count("\n") + 1)])
        if style.get("rotation") == 90:
            extent = extent[::-1]
        corner = anchor - extent * (_SHARE_BEFORE[across], _SHARE_BEFORE[upwards])
        self._cover([corner, corner + extent])

    def write_above(self, sentences: Sequence[str], size: float = 11, color: str = INK) -> None:
        """Write above all that is drawn so far."""
        middle = (self.left + self.right) / 2
        self.write((middle, self.top + 8), self._paragraph(sentences, size), size, color, upwards="bottom")

    def write_below(self, sentences: Sequence[str]) -> None:
        middle = (self.left + self.right) / 2
        self.write((middle, self.bottom - 12), self._paragraph(sentences, 8), 8, GREY, upwards="top")

    def _paragraph(self, sentences: Sequence[str], size: float) -> str:
        """Each sentence starts a line, and is broken at about the width of the drawing."""
        width = max(self.right - self.left, _NARROWEST_PARAGRAPH)
        letters = max(int(width / (_LETTER_WIDTH * size)), _FEWEST_LETTERS)
        return "\n".join(textwrap.fill(visible(sentence), letters, break_on_hyphens=False) for sentence in sentences)

    def line(self, points: ArrayLike, color: str, width: float, **style: Any) -> None:
        xs, ys = np.transpose(points)
        self._strokes.append(self._axes.add_line(Line2D(xs, ys, color=color, linewidth=width, **style)))
        self._cover(points)

    def lines(self, paths: Sequence[np.ndarray], color: str, width: float) -> None:
        """Many lines at once, which is much quicker than one by one."""
        self._strokes.append(self._axes.add_collection(LineCollection(paths, colors=color, linewidths=width, zorder=4)))
        self._cover(np.concatenate(paths))

    def polygons(self, corners: Sequence[np.ndarray], fills: Sequence[str], zorder: float = 3) -> None:
        polygons = PolyCollection(corners, facecolors=list(fills), linewidths=0, zorder=zorder)
        self._axes.add_collection(polygons)
        self._cover(np.concatenate(corners))

    def circle(self, at: ArrayLike, radius: float, fill: str, rim: str, **style: Any) -> None:
        middle = np.asarray(at, float)
        x, y = middle
        self._strokes.append(self._axes.add_patch(Circle((x, y), radius, facecolor=fill, edgecolor=rim, **style)))
        self._cover([middle - radius, middle + radius])

    def _cover(self, points: ArrayLike) -> None:
        self._lowest = np.minimum(self._lowest, np.min(points, axis=0))
        self._highest = np.maximum(self._highest, np.max(points, axis=0))

    def finished(self) -> Figure:
        left, bottom = self._lowest - _MARGIN
        right, top = self._highest + _MARGIN
        inches = np.array([right - left, top - bottom]) / _POINTS_PER_INCH
        self._axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        self._axes.set_axis_off()
        figure = cast(Figure, self._axes.figure.figure)  # the whole of it, if the axes lie in a subfigure
        if self._has_own_figure:
            figure.set_size_inches(*inches)
        else:
            inches_available = np.array(self._axes.bbox.size) / figure.dpi
            self._scale(float(min(inches_available / inches)))
        return figure

    def _scale(self, factor: float) -> None:
        for text in self._texts:
            text.set_fontsize(factor * float(text.get_fontsize()))
        for stroke in self._strokes:
            stroke.set_linewidth(factor * np.max(stroke.get_linewidth()))


def rectangle(left: float, bottom: float, width: float, height: float) -> np.ndarray:
    """Its corners."""
    return np.array([[0, 0], [width, 0], [width, height], [0, height]]) + np.array([left, bottom])
