"""Print a command's answers, each as soon as the format allows. With several patterns, every format names them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic

import click

from probmatch.cli.messages import say
from probmatch.cli.outputs import PrintingFlags
from probmatch.cli.patterns import Patterns
from probmatch.engine.answers import Answer, CountAnswer, Match
from probmatch.engine.questions.extras import Witnessing
from probmatch.engine.questions.kinds import AnswerKind, CountQuestion, LocateQuestion, Question, SearchQuestion
from probmatch.model.patterns.pattern import Pattern
from probmatch.output import rows, text
from probmatch.output.escaping import visible

_LONGEST_HEADING = 200  # characters of a pattern that the user wrote, and so knows


class Printer(ABC, Generic[AnswerKind]):
    def __init__(self, question: Question[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        """`question` has the options that the user gave. A report asks for more, which is not printed."""
        self.undecided = 0
        self._format = printing.format
        self._patterns = patterns
        self._printed = 0  # answers
        self._lists_all = isinstance(question, SearchQuestion) and question.all
        self._shows_witnesses = question.group(Witnessing).witness or printing.save is not None
        self._is_one_table = self._format == "table" and patterns.are_several and self._lists_all
        # CSV that is held back, since its columns depend on the patterns that are still to come.
        self._held_rows: list[Any] = []
        self._held_columns: dict[str, None] = {}

    def begin(self, name: str, pattern: Pattern) -> None:
        """Say which pattern is being asked about, where the user cannot tell."""
        title = f"Pattern {name}" if self._patterns.are_several else "Pattern"
        has_heading = self._patterns.are_several and self._format == "table" and not self._is_one_table
        if has_heading:
            written = str(pattern) if self._patterns.are_by_example else str(pattern)[:_LONGEST_HEADING]
            if self._printed:
                click.echo()
            click.echo(visible(f"{title}: {written}"))
        elif self._patterns.are_by_example:
            say(f"{title}: {pattern}")

    def add(self, name: str, answer: AnswerKind) -> None:
        self._print(name, answer)
        self._printed += 1

    def end(self) -> None:
        if self._held_columns:
            click.echo(rows.to_csv(self._held_rows, list(self._held_columns)), nl=False)

    @abstractmethod
    def _print(self, name: str, answer: AnswerKind) -> None: ...

    def _with_name(self, name: str, record: Mapping[str, object]) -> dict[str, Any]:
        return {"pattern": name, **record} if self._patterns.are_several else dict(record)

    def _with_name_column(self, columns: Sequence[str]) -> list[str]:
        return ["pattern", *columns] if self._patterns.are_several else list(columns)

    def _add_csv(self, name: str, records: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
        self._held_rows += [self._with_name(name, record) for record in records]
        self._held_columns.update(dict.fromkeys(self._with_name_column(columns)))

    def _note_undecided(self, count: int, what: str) -> None:
        self.undecided += count
        if count:
            say(f"Warning: {count:,} {what}; a larger --timeout or --budget may settle them.")


class _MatchPrinter(Printer[Answer[Match]]):
    """For rows, and with a few additions for graphs."""

    def end(self) -> None:
        if self._format == "json" and self._patterns.are_several:
            click.echo("]")
        super().end()

    def _print(self, name: str, answer: Answer[Match]) -> None:
        answer = self._as_asked(answer)
        if self._format == "json":
            self._print_json(name, answer)
        elif self._format == "table":
            self._print_table(name, answer)
        else:
            self._add_csv(name, rows.rows_of(answer), rows.columns_of(answer))
        if answer.explanation is not None and self._format != "json":
            click.echo("\n" + text.explanation_text(answer, answer.explanation), err=self._format == "csv")
        self._note_undecided(len(answer.undecided), "undecided")

    def _as_asked(self, answer: Answer[Match]) -> Answer[Match]:
        if answer.witnessed and not self._shows_witnesses:
            bare_matches = [replace(match, witness=None) for match in answer.matches]
            answer = replace(answer, matches=bare_matches, witnessed=False)
        return answer if self._lists_all else replace(answer, others=None)

    def _print_json(self, name: str, answer: Answer[Match]) -> None:
        line = json.dumps(self._with_name(name, answer.to_dict()))
        if self._patterns.are_several:
            separator = "," if self._printed else "["
            line = separator + line
        click.echo(line)

    def _print_table(self, name: str, answer: Answer[Match]) -> None:
        click.echo(text.result_table(answer))


class _SearchPrinter(_MatchPrinter):
    def __init__(self, question: Question[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        super().__init__(question, printing, patterns)
        self._for_one_table: list[tuple[str, Answer[Match]]] = []

    def end(self) -> None:
        if self._is_one_table:
            click.echo(text.presence_table(self._for_one_table))
        super().end()

    def _print_table(self, name: str, answer: Answer[Match]) -> None:
        if self._is_one_table:
            self._for_one_table.append((name, answer))
        else:
            super()._print_table(name, answer)

    def _add_csv(self, name: str, records: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
        """Every search has the same columns, so nothing is held back."""
        named_records = [self._with_name(name, record) for record in records]
        is_first = self._printed == 0
        click.echo(rows.to_csv(named_records, self._with_name_column(columns), is_first), nl=False)


class _CountPrinter(Printer[CountAnswer]):
    def __init__(self, question: Question[Any], printing: PrintingFlags, patterns: Patterns) -> None:
        super().__init__(question, printing, patterns)
        self._json_records: list[dict[str, Any]] = []

    def end(self) -> None:
        if self._format == "json":
            click.echo(json.dumps(self._json_records))
        super().end()

    def _print(self, name: str, answer: CountAnswer) -> None:
        counts = answer.counts
        if self._format == "json":
            self._json_records += [self._with_name(name, count.to_dict()) for count in counts]
        elif self._format == "table":
            click.echo(text.counts_table(counts))
        else:
            self._add_csv(name, rows.count_rows(counts), rows.count_columns(counts))
        self._note_undecided(sum(count.rough for count in counts), "of the counts fell short of what was asked")


_PRINTERS: dict[str, type[Printer[Any]]] = {
    SearchQuestion.name: _SearchPrinter,
    LocateQuestion.name: _MatchPrinter,
    CountQuestion.name: _CountPrinter,
}


def printer_for(question: Question[AnswerKind], printing: PrintingFlags, patterns: Patterns) -> Printer[AnswerKind]:
    return _PRINTERS[question.name](question, printing, patterns)
