"""Print a command's answers, each as soon as the form allows. With several patterns, every form names them."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import click

from probmatch.cli.messages import say
from probmatch.cli.questions import Questions
from probmatch.engine.answers import Answer, Count
from probmatch.model.patterns.pattern import Pattern
from probmatch.output import rows, text
from probmatch.output.escaping import visible


class Printer:
    def __init__(self, question: str, form: str, asked: Questions, options: dict[str, Any], saving: bool) -> None:
        self._question, self._form, self._asked = question, form, asked
        self._all = "all" in options  # a report asks for these two without their being printed
        self._witness = "witness" in options or saving
        self._as_one = form == "table" and asked.several and self._all
        self._count = self.undecided = 0
        self._presence: list[tuple[str, Answer]] = []
        self._rows: list[dict[str, Any]] = []  # whose columns depend on the patterns still to come
        self._columns: dict[str, None] = {}

    def begin(self, name: str, pattern: Pattern) -> None:
        title = f"Pattern {name}: " if self._asked.several else "Pattern: "
        if self._asked.several and self._form == "table" and not self._as_one:
            click.echo(
                "\n" * (self._count > 0) + visible(title + str(pattern)[: None if self._asked.by_example else 200])
            )
        elif self._asked.by_example:
            say(title + str(pattern))

    def add(self, name: str, result: Answer | list[Count]) -> None:
        named = {"pattern": name} if self._asked.several else {}
        if isinstance(result, Answer):
            self._add_answer(name, named, self._as_asked(result))
        else:
            self._add_counts(named, result)
        self._count += 1

    def end(self) -> None:
        if self._as_one:
            click.echo(text.presence_table(self._presence))
        elif self._form == "json" and self._question == "count":
            click.echo(json.dumps(self._rows))
        elif self._form == "json" and self._asked.several:
            click.echo("]")
        elif self._columns:
            click.echo(rows.to_csv(self._rows, list(self._columns)), nl=False)

    def _as_asked(self, result: Answer) -> Answer:
        if result.witnessed and not self._witness:
            result = replace(result, matches=[replace(own, witness=None) for own in result.matches], witnessed=False)
        return result if self._all else replace(result, others=None)

    def _add_answer(self, name: str, named: dict[str, str], result: Answer) -> None:
        if self._as_one:
            self._presence.append((name, result))
        elif self._form == "json":
            click.echo(("," if self._count else "[") * bool(named) + json.dumps(named | result.to_dict()))
        elif self._form == "table":
            click.echo(text.result_table(result))
        else:
            self._add_rows(named, rows.rows_of(result), rows.columns_of(result))
        if result.explanation is not None and self._form != "json":
            click.echo("\n" + text.explanation_text(result, result.explanation), err=self._form == "csv")
        self._note_undecided(len(result.undecided), "undecided")

    def _add_counts(self, named: dict[str, str], counts: list[Count]) -> None:
        if self._form == "json":
            self._rows += [named | count.to_dict() for count in counts]
        elif self._form == "table":
            click.echo(text.counts_table(counts))
        else:
            self._add_rows(named, rows.count_rows(counts), rows.count_columns(counts))
        self._note_undecided(sum(count.rough for count in counts), "of the counts fell short of what was asked")

    def _add_rows(self, named: dict[str, str], own: list[dict[str, Any]], columns: list[str]) -> None:
        own, columns = [named | row for row in own], [*named, *columns]
        if self._question == "search":
            click.echo(rows.to_csv(own, columns, self._count == 0), nl=False)
        else:
            self._rows += own
            self._columns |= dict.fromkeys(columns)

    def _note_undecided(self, count: int, what: str) -> None:
        self.undecided += count
        if count:
            say(f"Warning: {count:,} {what}; a larger --timeout or --budget may settle them.")
