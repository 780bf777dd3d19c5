"""A report as one picture, which says what was asked as the page does."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure

from probmatch.engine.answers import Answer, InfluenceAnswer
from probmatch.errors import OptionError, counted
from probmatch.output.asked import Asked, asked_of
from probmatch.output.heat_map import heat_map_of
from probmatch.output.heat_map_picture import heat_map_figure
from probmatch.output.influence_chart import Chart, charts_of
from probmatch.output.influence_picture import influence_figure
from probmatch.output.layout import short

_MOST_CHARTS = 6
_MOST_WARNINGS = 3  # and as many notes
_LONGEST_SENTENCE = 400


def figure_of_searches(answers: Mapping[str, Answer], title: str) -> Figure:
    asked = asked_of(answers)
    return heat_map_figure(heat_map_of(answers), _title(title, asked), _small_print(asked))


def figure_of_influences(answers: Mapping[str, InfluenceAnswer], title: str) -> Figure:
    """The graphs with the largest gains."""
    asked = asked_of(answers)
    charts: list[Chart] = []
    for name, answer in answers.items():
        pattern = name if len(answers) > 1 else None
        charts += charts_of(answer, pattern).values()
    if not charts:
        raise OptionError("there is nothing to draw, since no graph was asked")
    charts.sort(key=lambda chart: -chart.largest_gain)
    small_print = _small_print(asked)
    if len(charts) > _MOST_CHARTS:
        small_print.insert(0, f"These are the {_MOST_CHARTS} of {len(charts):,} with the largest gains.")
    return influence_figure(charts[:_MOST_CHARTS], title=_title(title, asked), small_print=small_print)


def _title(title: str, asked: Asked) -> list[str]:
    return [title, asked.question] if title else [asked.question]


def _small_print(asked: Asked) -> list[str]:
    sentences = [asked.outcome]
    sentences += [f"{name}: {sentence}" for name, sentence in asked.terms.items()]
    if asked.varying and asked.varying != ["Pattern"]:
        sentences.append("Some settings differ between the patterns.")
    for kind, texts in (("Warning", asked.warnings), ("Note", asked.notes)):
        sentences += [f"{kind}: {text}" for text in texts[:_MOST_WARNINGS]]
        if len(texts) > _MOST_WARNINGS:
            others = counted(len(texts) - _MOST_WARNINGS, f"more {kind.lower()}")
            sentences.append(f"The report as a page has {others}.")
    return [short(sentence, _LONGEST_SENTENCE) for sentence in sentences]
