"""`draw`: the picture of a match, of a graph that does not match, of the edges that matter, or of a census."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probmatch.engine.answers import CensusAnswer, Fullest, Influence, InfluenceAnswer, Match, MotifCount
from probmatch.errors import OptionError, shown
from probmatch.output.census.given import census_in
from probmatch.output.census.picture import census_figure, counts_of_graph
from probmatch.output.influence_chart import chart_of_graph
from probmatch.output.influence_picture import influence_figure
from probmatch.output.match_picture import figure_of
from probmatch.output.standing import placement_of
from probmatch.output.targets import FileOrBuffer, target_of
from probmatch.readers.graphs import one_graph


def draw(
    graph: object,
    match: Match | Sequence[Influence] | InfluenceAnswer | Sequence[MotifCount] | CensusAnswer,
    path: FileOrBuffer | None = None,
    *,
    ax: Axes | None = None,
    format: str | None = None,
) -> Figure:
    """Draw a match in its graph, the edges that are most worth testing, or a census, and return Matplotlib's figure.

    The picture of a match shows the fullest placement of the pattern. More probable edges are darker, those that it
    lacks are dashed, and forbidden ones are dotted. A path is drawn as its most probable route. Up to six vertices are
    shown among their strongest neighbours. For a graph that does not match, it shows the closest placement.

    The picture of `influence` shows up to 25 edges, wider for a larger gain, and where each would move the answer.

    The picture of a census has a bar for each motif of one graph, or a heat map of several graphs.

    Parameters
    ----------
    graph
        The match's graph: a `Graph`, or anything else from which `probmatch.read` gets exactly one. For a stored
        graph, `Collection.around(match)` reads only as much as the picture shows. For the result of `influence`,
        the graph's id is enough, and so is None if only one graph was asked. For a census, None draws all.
    match
        A match or a row that was found with `witness=True`, one of the `others` of a search with `why=True`, or the
        result of `influence` or `census`, or a part of that.
    path
        A file whose name ends in .svg, .png or .pdf, or a buffer. Without it, nothing is written.
    ax
        Axes of Matplotlib to draw on. The picture is scaled to the size that they have.
    format
        "svg", "png" or "pdf". By default a binary buffer gets PNG, and a buffer of text gets SVG.

    Raises
    ------
    OptionError
        If the match has no placement, the graph is not the match's, or the format is unknown.

    Examples
    --------
    >>> edges = [("a", "b", 0.9), ("b", "c", 0.8)]
    >>> match = probmatch.search(edges, "(x:a)--(y)--(z)", witness=True)[0]
    >>> figure = probmatch.draw(edges, match, "match.svg")
    >>> figure = probmatch.draw(edges, probmatch.influence(edges, "(x:a)--(y)--(z)"), "influence.svg")
    >>> figure = probmatch.draw(None, probmatch.census(edges), "census.svg")
    """
    target = target_of(path, format)
    if isinstance(match, Match):
        fullest = _placement_to_draw(match)
        figure = figure_of(one_graph(graph, match.graph), match, fullest, ax)
    elif census := census_in(match):
        figure = census_figure(counts_of_graph(graph, census.counts), census.answer, axes=ax)
    else:
        figure = influence_figure([chart_of_graph(graph, match)], ax)
    if target is not None:
        target.write(figure)
    return figure


def _placement_to_draw(match: Match) -> Fullest:
    fullest = placement_of(match)
    if fullest is not None:
        return fullest
    if match.reason is not None:
        raise OptionError(f"graph {shown(match.graph)} has no placement to draw. {match.reason.text}")
    raise OptionError(
        f"the match {shown(match.graph)} has no witness to draw; search with witness=True, "
        "or with why=True for a graph that does not match"
    )
