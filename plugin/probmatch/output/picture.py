"""A picture of a match: the placement in its neighbourhood, edges shaded by probability, left-out edges dashed."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

from probmatch.engine.answer import Match
from probmatch.errors import OptionError, ProbmatchError, shown
from probmatch.model.convert import as_graph
from probmatch.output.escaping import visible
from probmatch.output.formats import picture_format
from probmatch.output.scene import BARE, KEPT, LEFT_OUT, NEARBY, PLACED, Line, Scene, lay_out
from probmatch.output.text import chance, probability_text

_SHADES = LinearSegmentedColormap.from_list("probability", ["#e3ecf4", "#6fa8d2", "#0b3a6b"])
_WARM, _INK, _GREY = "#c2410c", "#1f2937", "#6b7280"
# Dollar signs in names are not mathematics, and text in an SVG stays text.
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "probmatch"}


def draw(graph: Any, match: Match, path: str | os.PathLike[str]) -> None:
    """Write a picture of a match, found with `witness=True`, in its graph. The path ends in .svg or .png."""
    kind = picture_format(path)
    if match.witness is None:
        raise OptionError(f"the match {shown(match.graph)} has no witness to draw; search with witness=True")
    scene = lay_out(as_graph(graph, match.graph), match.witness)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(scene, match)
        try:
            figure.savefig(Path(path), format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
        except OSError as error:
            raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error


def _short(text: str, length: int = 24) -> str:
    return visible(text if len(text) <= length else text[: length - 1] + "…")


def _figure(scene: Scene, match: Match) -> Figure:
    assert match.witness is not None
    side = min(6.2 + len(match.witness.vertices) / 5, 24)
    figure = Figure(figsize=(side * 1.25, side), layout="constrained")
    axes = figure.subplots()
    axes.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.15, 1.15))
    axes.set_axis_off()
    seen: Counter[frozenset[int]] = Counter()
    for line in scene.lines:
        _draw_line(axes, scene, line, seen[frozenset(line[:2])])
        seen[frozenset(line[:2])] += 1
    for dot, (x, y) in zip(scene.dots, scene.places, strict=True):
        face, rim, size = {PLACED: ("#fde68a", _INK, 620), BARE: ("white", _WARM, 620), NEARBY: ("#e5e7eb", _GREY, 90)}[
            dot.role
        ]
        axes.scatter([x], [y], s=size, c=face, edgecolors=rim, linestyle="--" if dot.role == BARE else "-", zorder=4)
        if dot.role != NEARBY:
            axes.text(x, y, _short(dot.variable, 4), ha="center", va="center", size=10, weight="bold", zorder=5)
        near = dot.role == NEARBY
        sideways = not near and abs(x) > 1.5 * abs(y)  # a caption faces away from the pattern's own edges
        way = int(np.sign((x if sideways else y) or 1))
        axes.annotate(
            "\n".join(map(_short, dot.caption)),
            (x, y),
            (15 * way, 0) if sideways else (0, (7 if near else 15) * way),
            textcoords="offset points",
            ha=("left" if way > 0 else "right") if sideways else "center",
            va="center" if sideways else "bottom" if way > 0 else "top",
            size=7 if near else 9,
            color=_GREY if near else _INK,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            zorder=3 if near else 5,
        )
    best = "most probable placement" if match.witness.most_probable else "best placement found"
    axes.set_title(
        f"{_short(match.graph, 60)} matches with probability {probability_text(match)}\n"
        f"The {best} has probability {chance(match.witness.probability)}",
        size=11,
    )
    figure.colorbar(ScalarMappable(Normalize(0, 1), _SHADES), ax=axes, shrink=0.5, label="edge probability")
    keys = [
        Line2D([], [], color=_SHADES(0.9), lw=4, label="pattern edge"),
        Line2D([], [], color=_WARM, lw=2, ls="--", label="pattern edge left out"),
        Line2D([], [], color=_SHADES(0.6), lw=1, label="other edge nearby"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_line(axes: Any, scene: Scene, line: Line, earlier: int) -> None:
    """Parallel lines bend further out, on alternate sides."""
    start, end = scene.places[line.source], scene.places[line.target]
    style: dict[str, Any] = {
        "color": _WARM if line.role == LEFT_OUT else _SHADES(float(line.probability or 0)),
        "linewidth": {KEPT: 4, LEFT_OUT: 2, NEARBY: 0.6}[line.role],
        "linestyle": "--" if line.role == LEFT_OUT else "-",
        "zorder": 1 if line.role == NEARBY else 2,
    }
    if line.source == line.target:
        radius = 0.08 + 0.03 * earlier
        axes.add_patch(Circle((start[0] + radius, start[1]), radius, fill=False, **style))
        middle = start + np.array([2 * radius, 0])
    else:
        bend = 0.25 * ((earlier + 1) // 2) * (-1) ** earlier * (1 if line.source < line.target else -1)
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="-|>" if line.directed else "-",
            mutation_scale=14,
            shrinkB=5 if scene.dots[line.target].role == NEARBY else 13,
            connectionstyle=f"arc3,rad={bend}",
            **style,
        )
        axes.add_patch(arrow)
        along = end - start
        middle = (
            start + 0.4 * along + 0.48 * bend * np.array([along[1], -along[0]])
        )  # off centre: diagonals cross there
    if line.role != NEARBY:
        words = [_short(line.label or ""), "absent" if line.probability is None else f"{line.probability:.3g}"]
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        color = _WARM if line.role == LEFT_OUT else _INK
        axes.text(*middle, " ".join(words).strip(), ha="center", va="center", size=8, color=color, bbox=box, zorder=3)
