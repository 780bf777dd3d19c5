"""Print a command's answers, each as soon as the format allows. With several patterns, every format names them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic

import click

from probmatch.cli.messages import say, say_unsettled
from probmatch.cli.outputs import PrintingFlags
from probmatch.cli.patterns import Patterns
from probmatch.engine.answers import Answer, CountAnswer, InfluenceAnswer, Match
from probmatch.engine.questions.extras import Witnessing
from probmatch.engine.questions.kinds import (
    AnswerKind,
    CountQuestion,
    InfluenceQuestion,
    LocateQuestion,
    PatternQuestion,
    SearchQuestion,
)
from probmatch.errors import counted
from probmatch.model.patterns.pattern import Pattern
from probmatch.output import rows, text
from probmatch.output.escaping import visible
from probmatch.output.same_vertices import mark_same_vertices, without_witnesses

_LONGEST_HEADING = 200  # characters of a pattern that the user wrote, and so knows


class Printer(ABC, Generic[AnswerKind]):
    def __init__(self, question: PatternQuestion[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        """`question` has the options that the user gave. A report asks for more, which is not printed."""
        self.undecided = 0
        self._format = printing.format
        self._patterns = patterns
        self._has_headings = patterns.are_several and self._format == "table"
        self._printed = 0  # tables under a heading, or objects of JSON
        self._row_sets: dict[str, rows.RowSet] = {}  # CSV is held back, as its columns depend on the answers to come

    def begin(self, name: str, pattern: Pattern) -> None:
        """Say which pattern is being asked about, where the user cannot tell."""
        if self._has_headings:
            self._print_heading(name, pattern)
        elif self._patterns.are_by_example:
            title = f"Pattern {name}" if self._patterns.are_several else "Pattern"
            say(f"{title}: {pattern}")

    @abstractmethod
    def add(self, name: str, answer: AnswerKind) -> None: ...

    def release(self) -> None:
        """Print what has been held back."""
        if self._row_sets:
            (first, *_) = self._row_sets.values()
            row_set = rows.joined(self._row_sets) if self._patterns.are_several else first
            click.echo(rows.to_csv(row_set.rows, row_set.columns), nl=False)

    def end(self) -> None:
        self.release()
        if self._format == "json" and self._patterns.are_several and self._printed:
            click.echo("]")

    def _print_heading(self, name: str, pattern: Pattern) -> None:
        written = str(pattern) if self._patterns.are_by_example else str(pattern)[:_LONGEST_HEADING]
        if self._printed:
            click.echo()
        click.echo(visible(f"Pattern {name}: {written}"))
        self._printed += 1

    def _print_json(self, name: str, document: Mapping[str, object]) -> None:
        """With several patterns, it is one item of a list."""
        line = json.dumps(self._with_name(name, document))
        if self._patterns.are_several:
            separator = "," if self._printed else "["
            line = separator + line
        click.echo(line)
        self._printed += 1

    def _with_name(self, name: str, record: Mapping[str, object]) -> dict[str, Any]:
        return {"pattern": name, **record} if self._patterns.are_several else dict(record)

    def _note_undecided(self, count: int, what: str) -> None:
        self.undecided += count
        if count:
            say_unsettled(count, what)


class _MatchPrinter(Printer[Answer[Match]]):
    """For graphs and for rows. Answers wait for each other if they share a table, or their vertices are compared."""

    def __init__(self, question: PatternQuestion[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        super().__init__(question, printing, patterns)
        self._lists_all = isinstance(question, SearchQuestion) and question.lists_all
        self._shows_reasons = isinstance(question, SearchQuestion) and question.why
        self._shows_witnesses = question.group(Witnessing).witness or printing.save is not None
        self._knows_vertices = self._shows_witnesses or isinstance(question, LocateQuestion) or patterns.are_by_example
        self._is_one_table = self._has_headings and self._lists_all
        self._has_headings = self._has_headings and not self._is_one_table
        self._waits = patterns.are_several and (self._knows_vertices or self._is_one_table)
        self._waiting: dict[str, Answer[Match]] = {}
        self._pattern_named: dict[str, Pattern] = {}

    def begin(self, name: str, pattern: Pattern) -> None:
        if self._waits and self._has_headings:
            self._pattern_named[name] = pattern
        else:
            super().begin(name, pattern)

    def add(self, name: str, answer: Answer[Match]) -> None:
        answer = self._with_others_as_asked(answer)
        if self._waits:
            self._waiting[name] = answer
        else:
            self._print(name, answer)
        of_pattern = f" for {name}" if self._waits else ""
        self._note_undecided(len(answer.undecided), f"undecided{of_pattern}")
        # Its heading, which would tell whose the warnings are, comes later. Those of an example name it themselves.
        if answer.warnings and name in self._pattern_named and not self._patterns.are_by_example:
            say(f"Pattern {name} drew {counted(len(answer.warnings), 'warning')}.")

    def release(self) -> None:
        answers = self._waiting
        if self._knows_vertices:
            mark_same_vertices(answers)
        else:
            answers = {name: without_witnesses(answer) for name, answer in answers.items()}
        for name, answer in answers.items():
            if self._has_headings:
                self._print_heading(name, self._pattern_named[name])
            self._print(name, answer)
        if self._is_one_table and answers:
            click.echo(text.presence_tables(answers))
        super().release()

    def _with_others_as_asked(self, answer: Answer[Match]) -> Answer[Match]:
        if answer.reasoned and not self._shows_reasons:
            undecided = [replace(match, reason=None) for match in answer.undecided]
            others = [replace(match, reason=None) for match in answer.others or ()]
            answer = replace(answer, undecided=undecided, others=others, reasoned=False)
        return answer if self._lists_all else replace(answer, others=None)

    def _print(self, name: str, answer: Answer[Match]) -> None:
        if answer.witnessed and not self._shows_witnesses:
            answer = without_witnesses(answer)
        if self._format == "json":
            self._print_json(name, answer.to_dict())
        elif self._format == "csv":
            self._row_sets[name] = rows.match_row_set(answer)
        elif not self._is_one_table:
            click.echo(text.result_table(answer))
        if answer.explanation is not None and self._format != "json":
            click.echo("\n" + text.explanation_text(answer, answer.explanation), err=self._format == "csv")


class _CountPrinter(Printer[CountAnswer]):
    def __init__(self, question: PatternQuestion[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        super().__init__(question, printing, patterns)
        self._json_records: list[dict[str, Any]] = []

    def add(self, name: str, answer: CountAnswer) -> None:
        counts = answer.counts
        if self._format == "json":
            self._json_records += [self._with_name(name, count.to_dict()) for count in counts]
        elif self._format == "csv":
            self._row_sets[name] = rows.count_row_set(counts)
        else:
            click.echo(text.counts_table(counts, answer))
        self._note_undecided(sum(count.rough for count in counts), "of the counts fell short of what was asked")

    def end(self) -> None:
        if self._format == "json":
            click.echo(json.dumps(self._json_records))
        super().end()


class _InfluencePrinter(Printer[InfluenceAnswer]):
    def add(self, name: str, answer: InfluenceAnswer) -> None:
        if self._format == "json":
            self._print_json(name, rows.influence_json(answer))
        elif self._format == "csv":
            self._row_sets[name] = rows.influence_row_set(answer)
        else:
            click.echo(text.influence_tables(answer))
        unsettled = {graph.match.graph for graph in answer.graphs if not graph.is_settled}
        unsettled.update(edge.graph for edge in answer.edges if edge.rough)
        all_graphs = counted(len(answer.graphs), "graph")
        self._note_undecided(len(unsettled), f"of {all_graphs} fell short of what was asked")


_PRINTERS: dict[str, type[Printer[Any]]] = {
    SearchQuestion.name: _MatchPrinter,
    LocateQuestion.name: _MatchPrinter,
    CountQuestion.name: _CountPrinter,
    InfluenceQuestion.name: _InfluencePrinter,
}


def printer_for(
    question: PatternQuestion[AnswerKind], printing: PrintingFlags, patterns: Patterns
) -> Printer[AnswerKind]:
    return _PRINTERS[question.name](question, printing, patterns)
