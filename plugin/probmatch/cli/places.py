"""Where a command looks: in a collection, or in files."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from probmatch.engine.questions.kinds import Question
from probmatch.engine.questions.where import Scope
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.declaring import flag, take_keywords
from probmatch.readers.options import ReadOptions
from probmatch.store.names import DEFAULT_COLLECTION

if TYPE_CHECKING:
    from probmatch.engine.sources.askable import GraphsInMemory
    from probmatch.store.asking import StoredGraphs

_CACHE_BYTES = 128 << 20
_FILES_IN_A_TITLE = 3


class Place:
    def __init__(self, given: dict[str, Any], is_saving: bool) -> None:
        """Takes its flags out of those that were given."""
        self.files: tuple[str, ...] = given.pop("files", ())
        if self.files and (is_saving or "collection" in given):
            raise click.UsageError("--files looks without a database, so it excludes --collection and --save")
        self._collection = given.pop("collection", DEFAULT_COLLECTION)
        self._reading = take_keywords(ReadOptions, given)
        self._correlations = take_keywords(CorrelationOptions, given)
        flags_for_files = [flag(name) for name in self._reading | self._correlations]
        if flags_for_files and not self.files:
            raise click.UsageError(f"{flags_for_files[0]} says how to read --files; for a collection, give it to load")

    @property
    def title(self) -> str:
        if self.files:
            return ", ".join(Path(file).name for file in self.files[:_FILES_IN_A_TITLE])
        return self._collection

    def read_files(self, question: Question[Any], keep: bool) -> GraphsInMemory:
        """All at once, so that a fault in one is met before anything is printed."""
        from probmatch.engine.sources.askable import GraphsInMemory
        from probmatch.readers.graphs import read_graphs

        correlations = CorrelationOptions(**self._correlations)
        graphs = GraphsInMemory(correlations.applied_to(read_graphs(self.files, self._reading)), keep)
        graphs.opener(question.group(Scope).selection)
        return graphs

    @contextlib.contextmanager
    def open_collection(self, question: Question[Any], cache: bool) -> Iterator[StoredGraphs]:
        from probmatch.engine.asking import warm_up_meanwhile
        from probmatch.store.asking import StoredGraphs
        from probmatch.store.database import Database

        warm_up_meanwhile(type(question))
        with contextlib.closing(Database(None)) as database:
            yield StoredGraphs(database, self._collection, _CACHE_BYTES if cache else 0)
