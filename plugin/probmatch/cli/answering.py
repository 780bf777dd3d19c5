"""Put each of a command's patterns to its graphs, and hand the answers on."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

import click

from probmatch.cli.outputs import PictureFlags, PrintingFlags, draw_answer, exit_status, save_or_say_why, write_report
from probmatch.cli.patterns import Patterns
from probmatch.cli.places import Place
from probmatch.engine.questions.accuracy import Ranking
from probmatch.engine.questions.extras import Witnessing
from probmatch.engine.questions.kinds import InfluenceQuestion, LocateQuestion, PatternQuestion, SearchQuestion
from probmatch.errors import ProbmatchError
from probmatch.options.declaring import options_of
from probmatch.store.names import answer_name

if TYPE_CHECKING:
    from probmatch.cli.printing import Printer
    from probmatch.engine.sources.askable import GraphsInMemory
    from probmatch.store.asking import StoredGraphs

_NEEDED_BY_A_REPORT = ("witness", "all", "why")


def answer(kind: type[PatternQuestion[Any]], given: dict[str, Any]) -> int:
    """`given` has the flags that the user set. Returns the exit status."""
    return _Command(kind, given).run()


class _Command:
    def __init__(self, kind: type[PatternQuestion[Any]], given: dict[str, Any]) -> None:
        """Checks all that can be checked without the graphs, so that a mistake does not cost a server's start."""
        self._kind = kind
        parameters = given.get("parameters")
        self._patterns = Patterns(given)
        self._printing = PrintingFlags.taken_from(given)
        self._place = Place(given, is_saving=self._printing.save is not None, parameters=parameters)
        self._has_failed_to_save = False
        self._pictures = PictureFlags.taken_from(given)
        if self._pictures.draw and self._patterns.are_several:
            raise click.UsageError("--draw takes one pattern, but the file has several; --report draws them all")

        # All that is left of the flags are the question's options.
        if self._pictures.draw and "witness" in options_of(kind):
            given["witness"] = True
        self._question_to_print = kind.about(None, given)  # without what only a report or the marks need
        given.update(self._patterns.extra_keywords(kind))
        if self._pictures.report:
            given.update({name: True for name in _NEEDED_BY_A_REPORT if name in options_of(kind)})
        self._keywords = given
        self._common_question = kind.about(None, given)  # what is asked of every pattern
        self._patterns.check_fit(kind, given)

    def run(self) -> int:
        from probmatch.cli.printing import printer_for

        printer = printer_for(self._question_to_print, self._printing, self._patterns)
        try:
            with self._open_graphs() as graphs:
                for_report = self._answer_all(graphs, printer)
        except (KeyboardInterrupt, ProbmatchError):
            printer.release()  # the answers so far may have taken long
            raise
        printer.end()
        if self._pictures.report:
            write_report(for_report, self._pictures.report, f"{self._patterns.title} in {self._place.title}")
        return exit_status(self._has_failed_to_save, is_undecided=bool(printer.undecided or self._patterns.past_limits))

    def _answer_all(self, graphs: GraphsInMemory | StoredGraphs, printer: Printer[Any]) -> dict[str, Any]:
        """Returns the answers by name, if a report needs them."""
        from probmatch.engine.asking import ask
        from probmatch.engine.sources.askable import GraphsInMemory

        for_report = {}
        for name, pattern, options in self._patterns.listed(graphs, self._common_question):
            printer.begin(name, pattern)
            question = self._kind.about(pattern, {**options, **self._keywords})
            if isinstance(graphs, GraphsInMemory):  # `Place` has refused to save for these
                found = ask(graphs, question)
                printer.add(name, found)
            elif self._printing.save is None:
                found = graphs.ask(question)
                printer.add(name, found)
            else:
                saved_name = answer_name(self._printing.save, name if self._patterns.are_several else None)
                found, basis = graphs.ask_for_saving(question)
                printer.add(name, found)
                if not save_or_say_why(graphs, saved_name, found, basis):
                    self._has_failed_to_save = True
            if self._pictures.draw:
                draw_answer(found, graphs, self._pictures.draw)
            if self._pictures.report:
                for_report[name] = found
        return for_report

    def _open_graphs(self) -> contextlib.AbstractContextManager[GraphsInMemory | StoredGraphs]:
        question = self._common_question
        if self._place.is_in_memory:
            draws_a_match = bool(self._pictures.draw) and question.group(Witnessing).witness
            is_read_again = draws_a_match or self._patterns.are_by_example
            return contextlib.nullcontext(self._place.read(question, keep=is_read_again))
        return self._place.open_collection(question, cache=self._fetches_graphs_again())

    def _fetches_graphs_again(self) -> bool:
        question = self._common_question
        return (
            self._patterns.are_several
            or self._patterns.are_by_example
            or self._printing.save is not None
            or isinstance(question, LocateQuestion | InfluenceQuestion)
            or question.group(Ranking).top is not None
            or question.group(Witnessing).witness
            or bool(question.observations)
            or (isinstance(question, SearchQuestion) and question.why)
            or (question.induced and question.loops)
        )
