"""Take a command's census, and hand the answer on."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

import probmatch
from probmatch.cli.messages import say, say_unsettled
from probmatch.cli.outputs import PictureFlags, PrintingFlags, exit_status, save_or_say_why
from probmatch.cli.places import Place
from probmatch.engine.questions.kinds import CensusQuestion
from probmatch.errors import counted
from probmatch.store.names import answer_name

if TYPE_CHECKING:
    from probmatch.engine.answers import CensusAnswer


def take_census(given: dict[str, Any]) -> int:
    """`given` has the flags that the user set. Returns the exit status."""
    from probmatch.engine.asking import ask

    parameters = given.pop("parameters", None)
    if parameters and "query" not in given:
        raise click.UsageError("a census has no pattern, so --param goes with --query")
    printing = PrintingFlags.taken_from(given)
    place = Place(given, is_saving=printing.save is not None, parameters=parameters)
    pictures = PictureFlags.taken_from(given)
    question = CensusQuestion.from_keywords(given)

    has_failed_to_save = False
    fetches_again = bool(question.observations)
    if place.is_in_memory:
        answer = ask(place.read(question, keep=False), question)
        _print(answer, printing.format)
    elif printing.save is None:
        with place.open_collection(question, cache=fetches_again) as stored:
            answer = stored.ask(question)
        _print(answer, printing.format)
    else:
        name = answer_name(printing.save, None)
        with place.open_collection(question, cache=fetches_again) as stored:
            answer, basis = stored.ask_for_saving(question)
            _print(answer, printing.format)
            has_failed_to_save = not save_or_say_why(stored, name, answer, basis)

    _write_pictures(answer, pictures, place)
    return exit_status(has_failed_to_save, is_undecided=answer.unsettled_count > 0)


def _write_pictures(answer: CensusAnswer, pictures: PictureFlags, place: Place) -> None:
    if pictures.draw and not answer.motifs:
        say("Warning: no graph was asked, so there is nothing to draw.")
    elif pictures.draw:
        probmatch.draw(None, answer, pictures.draw)
        say(f"Drew the census in {pictures.draw}.")
    if pictures.report:
        probmatch.report(answer, pictures.report, f"The motifs of {answer.size} vertices in {place.title}")
        say(f"Wrote the report {pictures.report}.")


def _print(answer: CensusAnswer, form: str) -> None:
    """CSV is one table, so with roles it has only those."""
    from probmatch.output import rows, text
    from probmatch.output.census.rows import census_json, motif_row_set, role_row_set

    if form == "json":
        click.echo(json.dumps(census_json(answer)))
    elif form == "csv":
        row_set = motif_row_set(answer.motifs) if answer.roles is None else role_row_set(answer.roles)
        click.echo(rows.to_csv(row_set.rows, row_set.columns), nl=False)
        if answer.roles is not None and answer.shuffles:
            say("Warning: with --roles, CSV has only the roles; for the shuffles too, give --format json.")
    else:
        click.echo(text.census_tables(answer))
    if answer.unsettled_count:
        all_graphs = counted(len(answer.graphs), "graph")
        say_unsettled(answer.unsettled_count, f"of {all_graphs} fell short of what was asked")
