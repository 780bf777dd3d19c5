"""Answers as text for a terminal."""

from __future__ import annotations

import decimal
import json
from collections.abc import Sequence


from probmatch.engine.answers import Answer, Count, Explanation, Fullest, GraphStory, Match, Row
from probmatch.errors import counted
from probmatch.output.escaping import visible
from probmatch.output.rows import edges_text, placement_text
from probmatch.output.tables import table

Cells = tuple[list[str], list[list[str]]]  # a header, and rows
TITLES = {"match": "", "undecided": "Undecided (the time or the budget ran out)", "no match": "No match"}


def chance(value: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Four decimals, or three digits of a small value. The ends of an interval are rounded outwards."""
    exact = decimal.Decimal(f"{value:.{12 if value <= 1 else 16}g}")
    if 0 < value < 0.001:
        return f"{float(decimal.Context(3, rounding).create_decimal(exact)):.2e}"
    return str(exact.quantize(decimal.Decimal("0.0001"), rounding))


def probability_text(match: Match, status: str = "match") -> str:
    """A rough value is not shown, only what the probability is known to reach; or for a no, to stay under."""
    if not match.rough:
        return chance(match.probability)
    return (
        f"≤ {chance(match.upper, decimal.ROUND_CEILING)}"
        if status == "no match"
        else f"≥ {chance(match.lower, decimal.ROUND_FLOOR)}"
    )


def interval_text(match: Match) -> str:
    return f"{chance(match.lower, decimal.ROUND_FLOOR)} to {chance(match.upper, decimal.ROUND_CEILING)}"


def match_cells(matches: Sequence[Match], status: str, by: list[str] | None) -> Cells:
    """A header and a row for each match, for any kind of table. Of a witness, people see the fullest placement."""
    witnessed = any(match.witness for match in matches)
    header = ["graph", *(by or ()), "probability", "interval", "method"] + ["lacks", "vertices", "edges"] * witnessed
    rows = []
    for match in matches:
        placed = match.vertices | match.names if isinstance(match, Row) else {}
        row = (
            [match.graph, *(placed.get(own, "(more may follow)" if own == by[0] else "") for own in by)]
            if by
            else [match.graph]
        )
        row += [
            probability_text(match, status),
            "-" if match.lower == match.upper else interval_text(match),
            match.method,
        ]
        if own := match.witness and match.witness.fullest:
            row.append((", ".join(map(str, own.lacks)) or "-") + ("" if own.proved else " (best found)"))
            row += [placement_text(own.vertices | own.names), edges_text(own)]
        rows.append(row + [""] * (len(header) - len(row)))
    return header, rows


def lacking_text(fullest: Fullest) -> str:
    total = counted(len(fullest.lacks) + len(fullest.edges), "edge")
    if not fullest.lacks:
        return f"It has the pattern's {total}"
    return (
        f"{'It' if fullest.proved else 'The best placement found'} lacks {len(fullest.lacks)} of the pattern's {total}"
    )


def number_text(value: float | None, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    if value is None:
        return "?"
    if isinstance(value, int):
        return f"{value:,}" if value < 10**18 else f"{decimal.Decimal(value):.6e}"
    if value >= 1e12:
        return f"{decimal.Context(7, rounding).create_decimal(value):e}"
    return f"{decimal.Decimal(chance(value, rounding)):,}" if value >= 1 else chance(value, rounding)


def count_cells(counts: Sequence[Count]) -> Cells:
    spread = any(count.quantiles for count in counts)
    header = ["graph", "possible", "mappings", "expected", "interval", "method"] + [
        "deviation",
        "5%, 25%, 50%, 75%, 95%",
    ] * spread
    rows = []
    for own in counts:
        lower, upper = number_text(own.lower, decimal.ROUND_FLOOR), number_text(own.upper, decimal.ROUND_CEILING)
        row = [
            own.graph,
            number_text(own.possible),
            number_text(own.mappings),
            f"≥ {lower}" if own.rough else number_text(own.expected),
        ]
        row += ["-" if own.method == "exact" else f"{lower} to {upper}", own.method]
        if own.quantiles:
            row += [number_text(own.deviation), "; ".join(number_text(int(value)) for value in own.quantiles.values())]
        rows.append(row + [""] * (len(header) - len(row)))
    return header, rows


def summary(result: Answer) -> str:
    found, graphs = len(result.matches), counted(result.stats.graphs, "graph")
    undecided = f"; {len(result.undecided):,} undecided" if result.undecided else ""
    if result.threshold is None:
        return f"The {found:,} most probable {'of' if result.by is None else 'in'} {graphs}{undecided}."
    level = f"probability at least {result.threshold:g}" if result.threshold > 1e-300 else "any probability"
    if result.by is not None:
        holding = len({own.graph for own in result.matches})
        return f"{counted(found, 'row')} in {holding:,} of {graphs}, with {level}{undecided}."
    return (
        f"{found:,} of {graphs} {'matches' if 1 in (found, result.stats.graphs) else 'match'} with {level}{undecided}."
    )


def _cut_short(cells: Cells, count: int) -> str:
    return table(*cells) + (f"\n... and {count - len(cells[1]):,} more" if count > len(cells[1]) else "")


def result_table(result: Answer, most: int | None = None) -> str:
    parts = [
        f"{TITLES[status]}:\n" * (status != "match")
        + _cut_short(match_cells(matches[:most], status, result.by), len(matches))
        for status, matches in result.by_status.items()
        if matches
    ]
    return "\n\n".join([*parts, summary(result)])


def counts_table(counts: Sequence[Count], most: int | None = None) -> str:
    return _cut_short(count_cells(counts[:most]), len(counts))


def presence_table(results: Sequence[tuple[str, Answer]]) -> str:
    """Patterns, each with its name, by graphs."""
    marks = {"match": "{}", "undecided": "? {}", "no match": "({})"}
    cells = [
        {
            own.graph: marks[status].format(probability_text(own, status))
            for status, found in result.by_status.items()
            for own in found
        }
        for _, result in results
    ]
    graphs = sorted(set().union(*cells))
    rows = [[name, *(own.get(graph, "") for graph in graphs)] for (name, _), own in zip(results, cells, strict=True)]
    return table(["pattern", *graphs], rows) + "\n\nIn brackets: no match. With ?: undecided."


def explanation_text(result: Answer, explanation: Explanation) -> str:
    stats = result.stats
    phases = [
        ("1 structure", stats.graphs, stats.graphs - stats.candidates, stats.structure_seconds),
        ("2 bounds", stats.candidates, stats.pruned + stats.accepted, stats.bounds_seconds),
        ("3 verification", stats.verified, max(stats.verified - len(result.undecided), 0), stats.verification_seconds),
    ]
    parts = [
        table(["phase", "graphs in", "settled", "seconds"], [(*row[:3], f"{row[3]:.3f}") for row in phases]),
        table(["settled by", "graphs"], list(explanation.settled_by.items())),
    ]
    for name in dict.fromkeys(own.name for own in explanation.statements):
        runs = [own for own in explanation.statements if own.name == name]
        lines = [f"{name}: run {counted(len(runs), 'time')}, {sum(own.seconds for own in runs):.3f} s"]
        lines += ["    " + visible(line) for line in runs[0].text.splitlines()]
        lines += [f"    ${key} = {_shortened(value)}" for key, value in runs[0].parameters.items()]
        parts.append("\n".join(lines))
    return "\n\n".join(parts + ([_story(explanation.graph)] if explanation.graph else []))


def _shortened(value: object) -> str:
    if isinstance(value, list) and len(value) > 8:
        return f"{_shortened(value[:8])[:-1]}, ... {len(value)} in all]"
    return visible(json.dumps(value, ensure_ascii=False))


def _story(story: GraphStory) -> str:
    lines = [f"Graph {story['graph']}: {story['answer']}, decided by {story['decided_by']}."]
    for own in story["filters"]:
        lacks = ", ".join(f"{count} of {text}" for text, count in own["lacks"].items()) or "none"
        lines.append(
            f"  structure: has {own['has']} of {own['of']} occurrences and needs {own['least']}; lacks {lacks}"
        )
    if "unmet" in story:
        lines.append(f"  conditions: no vertex meets those on {', '.join(story['unmet'])}")
    if "bounds" in story:
        lines.append("  index bounds: " + ", ".join(f"{rule} {chance(own)}" for rule, own in story["bounds"].items()))
    if "steps" in story:
        lines.append(f"  verification: {story['samples']:,} samples, {story['steps']:,} steps")
    estimate = "" if story["rough"] else f" {chance(story['probability'])},"
    lines.append(f"  probability{estimate} from {chance(story['lower'])} to {chance(story['upper'])}")
    return "\n".join(map(visible, lines))
