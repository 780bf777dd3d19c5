"""The cells of the two tables of a census, the motifs and the roles, and the sentences that go with them."""

from __future__ import annotations

from collections.abc import Sequence

from probmatch.engine.answers import CensusAnswer, MotifCount, Role
from probmatch.engine.answers.census import SURPRISING
from probmatch.errors import counted
from probmatch.output.cells import Cells, expected_cells, graph_cells, graph_header, has_graph_names
from probmatch.output.wording import assumptions_text, chance

ROLES_TITLE = "Roles"
NOTABLE_Z = 3  # a picture's scale reaches at least so far, lest a small z look large


def motif_cells(counts: Sequence[MotifCount]) -> Cells:
    """The motif's text comes last, as it may be long."""
    cells = _with_expected(_named(counts), counts)
    if any(count.shuffles for count in counts):
        header = [*cells.header, "shuffled", "deviation", "z", "p-value", "q-value"]
        cells = Cells(header, [row + _test_cells(count) for row, count in zip(cells.rows, counts, strict=True)])
    return cells.with_column("motif", [count.motif for count in counts])


def role_cells(roles: Sequence[Role]) -> Cells:
    cells = _named(roles).with_column("position", [", ".join(role.variables) for role in roles])
    cells = cells.with_column("vertex", [role.vertex_name or role.vertex for role in roles])
    return _with_expected(cells, roles).with_column("motif", [role.motif for role in roles])


def _named(records: Sequence[MotifCount | Role]) -> Cells:
    is_named = has_graph_names(records)
    cells = Cells(graph_header(is_named), [graph_cells(record, is_named) for record in records])
    return cells.with_column("name", [" ".join(names_of(record)) for record in records])


def _with_expected(cells: Cells, records: Sequence[MotifCount | Role]) -> Cells:
    """Only a table with an estimate has intervals."""
    numbers = [expected_cells(record) for record in records]
    cells = cells.with_column("expected", [expected for expected, _ in numbers])
    if all(record.method == "exact" for record in records):
        return cells
    cells = cells.with_column("interval", [interval for _, interval in numbers])
    return cells.with_column("method", [record.method for record in records])


def _test_cells(count: MotifCount) -> list[str]:
    means = ["?" if mean is None else mean_text(mean) for mean in (count.shuffled, count.shuffled_deviation)]
    levels = ["?" if level is None else chance(level) for level in (count.p_value, count.q_value)]
    return [*means, z_text(count), *levels]


def names_of(record: MotifCount | Role) -> list[str]:
    return [name for name in (record.name, record.alias) if name]


def mean_text(mean: float) -> str:
    """With few digits, since the next ones are chance."""
    if mean >= 1e9 or mean < 100:
        return f"{mean:.3g}"
    return f"{mean:,.0f}"


def z_text(count: MotifCount) -> str:
    if not count.shuffles:
        return "?"
    return "-" if count.z is None else f"{count.z:+.2f}"


def census_summary(answer: CensusAnswer) -> list[str]:
    """Its sentences."""
    motifs = counted(len({count.motif for count in answer.motifs}), "motif")
    graphs = counted(len({count.graph for count in answer.motifs}), "graph")
    ending = assumptions_text(answer)
    if answer.unsettled_count:
        ending += f"; {answer.unsettled_count:,} not settled"
    is_exact = bool(answer.motifs) and all(count.method == "exact" for count in answer.motifs)
    exactness = ", with exact expected numbers" if is_exact else ""
    sentences = [f"{motifs} of {answer.size} vertices in {graphs}{exactness}{ending}."]
    if any(graph.shuffles for graph in answer.graphs):
        sentences += _shuffle_sentences(answer)
    if answer.roles and answer.top is not None:
        sentences.append(f"A position lists at most {counted(answer.top, 'vertex', 'vertices')}.")
    if any(role.method != "exact" for role in answer.roles or ()):
        sentences.append("The roles are estimates, so a vertex that no sample met in a position is not listed for it.")
    return sentences


def _shuffle_sentences(answer: CensusAnswer) -> list[str]:
    shuffled = [graph for graph in answer.graphs if graph.shuffles]
    shuffles = _range_text([graph.shuffles for graph in shuffled], ",")
    switches = _range_text([graph.switches or 0 for graph in shuffled], ".1f")
    moved = _range_text([graph.moved or 0 for graph in shuffled], ".0%")
    surprising = sum(count.is_surprising for count in answer.motifs)
    verb = "has" if surprising == 1 else "have"
    return [
        f"Shuffles: {shuffles}, with {switches} switches for each edge, which moved {moved} of the edges.",
        f"{surprising:,} of {len(answer.motifs):,} {verb} a q-value under {SURPRISING}.",
    ]


def _range_text(numbers: Sequence[float], number_format: str) -> str:
    least, most = format(min(numbers), number_format), format(max(numbers), number_format)
    return least if least == most else f"{least} to {most}"
