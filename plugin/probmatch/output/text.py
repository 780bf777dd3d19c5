"""Answers as text for a terminal."""

from __future__ import annotations

import decimal
import json
from collections.abc import Sequence
from typing import Any

from probmatch.engine.answer import Answer, Explanation, Match
from probmatch.errors import counted
from probmatch.output.escaping import visible
from probmatch.output.rows import placement_text
from probmatch.output.tables import table


def chance(value: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Four decimals, or three digits of a small value. The ends of an interval are rounded outwards."""
    exact = decimal.Decimal(f"{value:.12g}")
    if 0 < value < 0.001:
        return f"{float(decimal.Context(3, rounding).create_decimal(exact)):.2e}"
    return str(exact.quantize(decimal.Decimal("0.0001"), rounding))


def probability_text(match: Match) -> str:
    """A rough value is not shown, only what the probability is known to reach."""
    return f"≥ {chance(match.lower, decimal.ROUND_FLOOR)}" if match.rough else chance(match.probability)


def interval_text(match: Match) -> str:
    return f"{chance(match.lower, decimal.ROUND_FLOOR)} to {chance(match.upper, decimal.ROUND_CEILING)}"


def match_cells(matches: Sequence[Match]) -> tuple[list[str], list[list[str]]]:
    """A header and a row for each match, for any kind of table."""
    witnessed = any(match.witness for match in matches)
    header = ["graph", "probability", "interval", "method"] + ["witness", "left out", "its probability"] * witnessed
    rows = []
    for match in matches:
        interval = "-" if match.lower == match.upper else interval_text(match)
        row = [match.graph, probability_text(match), interval, match.method]
        if own := match.witness:
            row += [placement_text(own.vertices | own.names), ", ".join(map(str, own.left_out)) or "-"]
            row.append(chance(own.probability) + ("" if own.most_probable else " (best found)"))
        rows.append(row + [""] * (len(header) - len(row)))
    return header, rows


def summary(result: Answer) -> str:
    found, stats = len(result.matches), result.stats
    undecided = f"; {len(result.undecided):,} undecided" if result.undecided else ""
    if result.threshold is None:
        return f"The {found:,} most probable of {counted(stats.graphs, 'graph')}{undecided}."
    subject = f"{found:,} of {counted(stats.graphs, 'graph')} {'matches' if 1 in (found, stats.graphs) else 'match'}"
    return f"{subject} with probability at least {result.threshold:g}{undecided}."


def result_table(result: Answer, most: int | None = None) -> str:
    parts = []
    for title, matches in (("", result.matches), ("Undecided (the time or the budget ran out):\n", result.undecided)):
        if matches:
            more = f"\n... and {len(matches) - most:,} more" if most and len(matches) > most else ""
            parts.append(title + table(*match_cells(matches[:most])) + more)
    return "\n\n".join([*parts, summary(result)])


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


def _story(story: dict[str, Any]) -> str:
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
