"""The options that say where to look."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from probmatch.errors import OptionError
from probmatch.options.checks import checked_several
from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes

if TYPE_CHECKING:
    from probmatch.engine.sources.selection import GraphSelection

_checked_texts = partial(checked_several, wanted="text or a list of texts")


def _checked_where(name: str, where: Any) -> object:
    from probmatch.engine.sources.selection import parse_conditions

    if where and not isinstance(where, Mapping):
        where = _checked_texts(name, where)
    parse_conditions(where)
    return where


def _checked_within(name: str, query: object) -> str:
    if not isinstance(query, str):
        raise OptionError(f"{name} must be the text of a Cypher query; to give graph ids, use only")
    return query


@dataclass(frozen=True, kw_only=True)
class Scope(Options):
    """Which of the graphs are asked, and whether the index may answer for them."""

    where: Mapping[str, Any] | Iterable[str] | str | None = option(
        None,
        Takes(_checked_where, "CONDITION", repeated=True),
        "Only graphs whose properties fit, as in taxon=9606 or 'n>5'.",
        served=True,
    )
    # It is not served, since it would run a stranger's Cypher with our rights.
    within: str | None = option(
        None, Takes(_checked_within, "CYPHER"), "Only the graphs whose ids this read-only query returns."
    )
    only: Iterable[str] | str | None = option(
        None, Takes(_checked_texts, "ID", repeated=True), "Only the graphs with these ids.", served=True
    )
    use_index: bool = option(
        True, SWITCH, "With the index off, every graph is looked at.", flags=("--no-index",), served=True
    )

    @property
    def selection(self) -> GraphSelection:
        from probmatch.engine.sources.selection import GraphSelection, graph_ids, parse_conditions

        return GraphSelection(tuple(parse_conditions(self.where)), graph_ids(self.only), self.within)
