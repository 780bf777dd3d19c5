"""The memory that one thread reuses from graph to graph. Kernels allocate nothing for themselves."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.errors import ProbmatchError
from probmatch.matching.query import Query, record
from probmatch.matching.view import largest
from probmatch.native.jit import inline
from probmatch.native.pool import available_cores
from probmatch.native.spans import Record, Span, is_raised
from probmatch.native.worlds import LANES, worlds_array

_MOST_ROOM = 1 << 28

METER = record("steps limit", "i8")
FIT_SIZES = record("sites arcs rows shared")  # shared: sites on a vertex that has another
SITE = record("vertex kind next linked")
ARC = record("origin site link_type size row edge run next sibling")
FAN = record("first degree")
TYPE_FIT = record("base first arcs origins")
DRAWS = record("batch uncertain counter", "i8")
CURSOR = record("piece depth delta ceiling least level variant clock search", "i8")
LEVEL = record(
    "vertex kind base via forward "  # what is placed here; where its cells and vias are; links to later levels
    "first links weight loop parent parent_type "  # its links to earlier levels, and those of special meaning
    "twin kin sibling next_sibling rivals "  # levels that are alike; how many later ones could take its sites
    "free least bare "  # the look-ahead
    "spent rest entry floor "  # edges lacking so far; bound on the rest; their sum; the best bound on the path
    "owed debt short shorted relief "  # what too few sites, or too few arcs for siblings, will yet cost
    "site attached phase bucket candidate covered learned",  # the search's position
    i8="stamp causes",
)
BACK_LINK = record("level link_type weight essential base incidence")
CELL = record("below ahead cost bound attached next hit", i8="stamp")
HIT = record("arc link next")
AIM = record("steps budget enough few unknown", "i8")  # see `matching.batch`
CHOICE = record("position placed", f8="score")
SLOT = record("arc strand essential several source target pattern_edge edge drops group", f8="weight")
LISTED = record("count sure epoch", "i8")
TERM = record("start end allowance trial", i8="hash", f8="total")
BUCKET = record("term epoch", "i8")
SOLVER = record("variables words tabled epoch cache_mask", "i8")
VARIABLE = record("row last uses")
FRAME = record("start count top split stage variable key check", "i8", f8="present absent lower upper")
CACHED = record("key check epoch", "i8", f8="value")

MOST_TERMS = 1 << 18
MOST_VARIABLES = 1 << 11


class Meter(NamedTuple):
    """Work is counted in steps of a few nanoseconds, not in time, so that a seed fixes the answer."""

    state: Record
    stop: Span


class Fit(NamedTuple):
    """The part of the graph that the pattern's labels select: see `matching.fit`."""

    sizes: Record
    labels: Span  # query label -> graph label or -1
    kind_starts: Span  # kind -> its sites
    sites: Span
    first_site: Span  # vertex -> site or -1
    arcs: Span
    fans: Span  # type's base + site -> the arcs of that type that leave the site
    types: Span


class Sampler(NamedTuple):
    """Masks have a row for each edge, then each junction-tree node, then each strand of an arc of parallel edges."""

    state: Record
    random: Span
    masks: Span
    drawn: Span  # row -> the batch in which it was last drawn
    scratch: Span


class Plan(NamedTuple):
    """The order in which vertices are placed, the look-ahead, and the stack of the search."""

    cursor: Record
    aim: Record
    choices: Span
    levels: Span
    links: Span
    cells: Span  # level's base + site
    vias: Span  # level's via + its parent's site
    hits: Span  # back link's base + site
    buckets: Span
    used: Span  # vertex -> the search and the level that use it
    ladders: Span
    hopeless: Span  # level * (delta + 1) + s -> the worlds known to fail with s misses to spare
    scratch: Span


class Terms(NamedTuple):
    """The event "the pattern matches" as a disjunction: see `matching.terms`."""

    state: Record
    slots: Span
    roots: Span
    terms: Span
    rows: Span
    buckets: Span
    trials: Span  # Karp-Luby: a trial -> the one before it that picked the same term


class Inference(NamedTuple):
    """See `matching.inference`. Between calls no node has evidence."""

    meter: Record
    evidence: Span
    touched: Span
    support: Span


class Solver(NamedTuple):
    """See `matching.exact`."""

    state: Record
    variables: Span
    numbers: Span  # row -> its variable, where `variables` agrees
    kin: Span  # variable -> the set of variables in its group of tables
    sets: Span
    arena: Span
    frames: Span
    cache: Span
    counts: Span


class Workspace(NamedTuple):
    meter: Meter
    fit: Fit
    sampler: Sampler
    plan: Plan
    terms: Terms
    inference: Inference
    solver: Solver


def cell_of(kind: np.dtype) -> Record:
    return np.zeros(1, kind)[0]


def make_inference(nodes: int, rows: int, meter: Record = None) -> Inference:
    evidence, touched = np.full(nodes, -1, np.int8), np.zeros(nodes, np.int8)
    return Inference(cell_of(METER) if meter is None else meter, evidence, touched, np.empty(2 * rows))


class _Sizes(NamedTuple):
    vertices: int
    edges: int
    nodes: int
    tree_rows: int
    pattern_edges: int
    labels: int
    room: int


def _make_workspace(sizes: _Sizes) -> Workspace:
    """Large arrays cost nothing until they are written to."""
    vertices, edges, nodes, tree_rows, pattern_edges, labels, room = sizes
    depth, rungs, rows = 2 * pattern_edges, limits.DELTA + 1, edges + nodes + room // 8
    meter = cell_of(METER)
    return Workspace(
        Meter(meter, np.zeros(1, np.uint8)),
        Fit(
            cell_of(FIT_SIZES),
            np.empty(labels, np.int32),
            np.empty(depth + 1, np.int32),
            np.empty(room, SITE),
            np.full(vertices, -1, np.int32),
            np.empty(room, ARC),
            np.empty(room, FAN),
            np.empty(2 * pattern_edges, TYPE_FIT),
        ),
        Sampler(
            cell_of(DRAWS),
            worlds_array(4),
            worlds_array(rows),
            np.zeros(rows, np.int64),
            worlds_array(1 << limits.PATTERN_PARALLEL_EDGES),
        ),
        Plan(
            cell_of(CURSOR),
            cell_of(AIM),
            np.empty(depth, CHOICE),
            np.zeros(depth + 2, LEVEL),
            np.empty(pattern_edges, BACK_LINK),
            np.empty(room, CELL),
            np.empty(room, np.int32),
            np.empty(room, HIT),
            np.empty((depth + 1) * rungs, np.int32),
            np.zeros(vertices, np.int64),
            worlds_array((depth + 1) * rungs),
            worlds_array((depth + 1) * rungs),
            worlds_array(depth + pattern_edges + 4 * rungs + 2),
        ),
        Terms(
            cell_of(LISTED),
            np.empty(pattern_edges + 1, SLOT),
            np.empty(depth, np.int32),
            np.empty(MOST_TERMS, TERM),
            np.empty(16 * MOST_TERMS, np.int32),
            np.zeros(5 * MOST_TERMS, BUCKET),
            np.empty(LANES, np.int32),
        ),
        make_inference(nodes, tree_rows, meter),
        Solver(
            cell_of(SOLVER),
            np.empty(MOST_VARIABLES, VARIABLE),
            np.zeros(rows, np.int32),
            np.empty(MOST_VARIABLES**2 // 64, np.int64),
            np.empty(4 * MOST_VARIABLES // 64, np.int64),
            np.empty(16 * MOST_TERMS, np.int64),
            np.empty(4 * MOST_VARIABLES, FRAME),
            np.zeros(1 << 20, CACHED),
            np.empty(rungs),
        ),
    )


_idle: collections.deque[tuple[_Sizes, Workspace]] = collections.deque(maxlen=available_cores())


def run_in_workspace(
    query: Query, places: np.ndarray, stop: np.ndarray, work_from: Callable[[Workspace, int], int]
) -> None:
    """Call `work_from(workspace, first)`, which returns the first graph that did not fit, until all are done."""
    needed = _Sizes._make([*largest(places), int(query.pieces["edges"][0]), len(query.label_starts), 1 << 16])
    try:
        sizes, work = _idle.pop()
    except IndexError:
        sizes, work = needed, _make_workspace(needed)
    done = 0
    while True:
        if any(need > size for need, size in zip(needed, sizes, strict=True)):
            sizes = _Sizes(*(2 * need if need > size else size for need, size in zip(needed, sizes, strict=True)))
            work = _make_workspace(sizes)
        done = work_from(work._replace(meter=Meter(work.meter.state, stop)), done)
        if done == len(places):
            break
        if sizes.room >= _MOST_ROOM:
            raise ProbmatchError("the pattern selects too much of a graph to hold in memory; give it more labels")
        needed = needed._replace(room=2 * sizes.room)
    _idle.append((sizes, work))


@inline
def exhausted(meter: Meter) -> bool:
    return meter.state.steps > meter.state.limit or is_raised(meter.stop)


@inline
def allow(meter: Meter, steps: int, budget: int) -> None:
    """Let what follows take `steps` more steps, but not go past `budget` in all."""
    meter.state.limit = min(meter.state.steps + steps, budget)
