"""The methods of `Collection` that ask questions, and those for saved answers."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack, overload

from probmatch.api.calls import Call
from probmatch.api.census_result import Census
from probmatch.api.keywords import (
    CensusKeywords,
    CountKeywords,
    InfluenceKeywords,
    LocateKeywords,
    Members,
    MemberSets,
    PatternLike,
    Patterns,
    SearchKeywords,
)
from probmatch.api.result import Counts, Influences, Result
from probmatch.api.results import Results
from probmatch.engine.answers import Match, Row
from probmatch.engine.questions.kinds import (
    CensusQuestion,
    CountQuestion,
    InfluenceQuestion,
    LocateQuestion,
    Question,
    SearchQuestion,
)
from probmatch.errors import ProbmatchError, memory_explained, warn
from probmatch.model.graphs.graph import Graph
from probmatch.options.showing import shows_options
from probmatch.store.asking import StoredGraphs
from probmatch.store.database import Database
from probmatch.store.names import answer_name
from probmatch.store.writing.answers import SavedAnswer, list_answers, not_saved, remove_answer, save_answer


class CollectionQuestions:
    """The base of `Collection`, which adds the methods that change, list and check its graphs."""

    def __init__(self, database: Database, name: str, cache_bytes: int) -> None:
        self._database = database
        self._stored = StoredGraphs(database, name, cache_bytes)
        self.name = self._stored.name

    @overload
    def search(
        self,
        pattern: Patterns,
        threshold: float | None = None,
        delta: int | str = 0,
        *,
        save: str | None = None,
        **options: Unpack[SearchKeywords],
    ) -> Results[Result[Match]]: ...
    @overload
    def search(  # type: ignore[overload-overlap]  # a dict is an iterable too
        self,
        pattern: None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        *,
        save: str | None = None,
        like: MemberSets,
        **options: Unpack[SearchKeywords],
    ) -> Results[Result[Match]]: ...
    @overload
    def search(
        self,
        pattern: PatternLike | None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        *,
        save: str | None = None,
        like: Members | None = None,
        **options: Unpack[SearchKeywords],
    ) -> Result[Match]: ...
    @shows_options(SearchQuestion)
    @memory_explained()
    def search(
        self,
        pattern: PatternLike | None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        *,
        save: str | None = None,
        like: Members | MemberSets | None = None,
        **options: Unpack[SearchKeywords],
    ) -> Result[Match] | Results[Result[Match]]:
        """Find the graphs that probably contain a pattern.

        Parameters
        ----------
        pattern
            Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
        like
            In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
        threshold
            The least probability of a match. Default 0.5, unless `top` is given.
        delta
            How many of the pattern's edges may be missing, as a number or as a share such as "20%".
        save
            Write the answer, with its witnesses, into Neo4j under this name. If that fails, it warns.

        Returns
        -------
        Result
            Its matches, most probable first, and the graphs that the time or the budget left undecided.

        Examples
        --------
        >>> [(match.graph, round(match.probability, 2)) for match in ppi.search("(:a)--()--(:c)", threshold=0.5)]
        [('strong', 0.72)]
        """
        keywords = {"threshold": threshold, "delta": delta, "like": like, **options}
        return self._result(Call(SearchQuestion, pattern, keywords), save)

    @overload
    def locate(
        self,
        pattern: Patterns,
        threshold: float | None = None,
        delta: int | str = 0,
        by: Iterable[str] | str | None = None,
        *,
        save: str | None = None,
        **options: Unpack[LocateKeywords],
    ) -> Results[Result[Row]]: ...
    @overload
    def locate(  # type: ignore[overload-overlap]  # a dict is an iterable too
        self,
        pattern: None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        by: Iterable[str] | str | None = None,
        *,
        save: str | None = None,
        like: MemberSets,
        **options: Unpack[LocateKeywords],
    ) -> Results[Result[Row]]: ...
    @overload
    def locate(
        self,
        pattern: PatternLike | None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        by: Iterable[str] | str | None = None,
        *,
        save: str | None = None,
        like: Members | None = None,
        **options: Unpack[LocateKeywords],
    ) -> Result[Row]: ...
    @shows_options(LocateQuestion)
    @memory_explained()
    def locate(
        self,
        pattern: PatternLike | None = None,
        threshold: float | None = None,
        delta: int | str = 0,
        by: Iterable[str] | str | None = None,
        *,
        save: str | None = None,
        like: Members | MemberSets | None = None,
        **options: Unpack[LocateKeywords],
    ) -> Result[Row] | Results[Result[Row]]:
        """List where a pattern probably is.

        Parameters
        ----------
        pattern
            Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
        like
            In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
        threshold
            The least probability of a row; 0 lists every possible one. Default 0.5, unless `top` is given.
        delta
            How many of the pattern's edges may be missing, as a number or as a share such as "20%".
        by
            The variables that a row names. Default: those that the pattern returns, or all.
        save
            Write the answer into Neo4j under this name. If that fails, it warns.

        Returns
        -------
        Result
            A `Row` for each way to put those variables on vertices, most probable first.

        Examples
        --------
        >>> [(row.graph, row.vertices) for row in ppi.locate("(:c)--(partner)", by="partner")]
        [('strong', {'partner': 'b'})]
        """
        return self._result(
            Call(LocateQuestion, pattern, {"threshold": threshold, "delta": delta, "by": by, "like": like, **options}),
            save,
        )

    @overload
    def count(
        self, pattern: Patterns, *, save: str | None = None, **options: Unpack[CountKeywords]
    ) -> Results[Counts]: ...
    @overload
    def count(  # type: ignore[overload-overlap]  # a dict is an iterable too
        self, pattern: None = None, *, save: str | None = None, like: MemberSets, **options: Unpack[CountKeywords]
    ) -> Results[Counts]: ...
    @overload
    def count(
        self,
        pattern: PatternLike | None = None,
        *,
        save: str | None = None,
        like: Members | None = None,
        **options: Unpack[CountKeywords],
    ) -> Counts: ...
    @shows_options(CountQuestion)
    @memory_explained()
    def count(
        self,
        pattern: PatternLike | None = None,
        *,
        save: str | None = None,
        like: Members | MemberSets | None = None,
        **options: Unpack[CountKeywords],
    ) -> Counts | Results[Counts]:
        """Count a pattern's possible and expected occurrences in each graph.

        Parameters
        ----------
        pattern
            Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
        like
            In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
        save
            Write the answer into Neo4j under this name. If that fails, it warns.

        Returns
        -------
        Counts
            A list with a `Count` for each graph, in the order of their ids; or with `by`, the largest first.

        Examples
        --------
        >>> [(count.graph, count.possible, round(count.expected, 2)) for count in ppi.count("()--()")]
        [('strong', 2, 1.7), ('weak', 2, 1.0)]
        """
        return self._result(Call(CountQuestion, pattern, {"like": like, **options}), save)

    @overload
    def influence(
        self,
        pattern: Patterns,
        delta: int | str = 0,
        top: int = 10,
        *,
        save: str | None = None,
        **options: Unpack[InfluenceKeywords],
    ) -> Results[Influences]: ...
    @overload
    def influence(  # type: ignore[overload-overlap]  # a dict is an iterable too
        self,
        pattern: None = None,
        delta: int | str = 0,
        top: int = 10,
        *,
        save: str | None = None,
        like: MemberSets,
        **options: Unpack[InfluenceKeywords],
    ) -> Results[Influences]: ...
    @overload
    def influence(
        self,
        pattern: PatternLike | None = None,
        delta: int | str = 0,
        top: int = 10,
        *,
        save: str | None = None,
        like: Members | None = None,
        **options: Unpack[InfluenceKeywords],
    ) -> Influences: ...
    @shows_options(InfluenceQuestion)
    @memory_explained()
    def influence(
        self,
        pattern: PatternLike | None = None,
        delta: int | str = 0,
        top: int = 10,
        *,
        save: str | None = None,
        like: Members | MemberSets | None = None,
        **options: Unpack[InfluenceKeywords],
    ) -> Influences | Results[Influences]:
        """List the edges that are most worth testing. It warns if the time or the budget ends first.

        Parameters
        ----------
        pattern
            Text in the style of Cypher, a NetworkX graph, a dict or a `Graph`. A dict of patterns gives `Results`.
        like
            In place of a pattern: some vertices, by id, name or label. A dict of such sets gives `Results`.
        delta
            How many of the pattern's edges may be missing, as a number or as a share such as "20%".
        top
            How many edges to list of each graph.
        save
            Write the answer into Neo4j under this name. If that fails, it warns.

        Returns
        -------
        Influences
            A list with an `Influence` for each edge: graph by graph, and by falling `gain`.

        Examples
        --------
        >>> [(edge.graph, edge.target, round(edge.gain, 2)) for edge in ppi.influence("(:a)--()--(:c)", top=1)]
        [('strong', 'c', 0.29), ('weak', 'c', 0.16)]
        """
        keywords = {"delta": delta, "top": top, "like": like, **options}
        return self._result(Call(InfluenceQuestion, pattern, keywords), save)

    @shows_options(CensusQuestion)
    @memory_explained()
    def census(
        self,
        size: int = 3,
        shuffles: int = 0,
        roles: bool = False,
        *,
        save: str | None = None,
        **options: Unpack[CensusKeywords],
    ) -> Census:
        """Count every connected, induced motif in each graph, and test which are surprising.

        Parameters
        ----------
        size
            The vertices of a motif: 3 or 4.
        shuffles
            Compare with so many sampled worlds, each rewired so that every vertex keeps its degrees and mutual pairs.
        roles
            Add how often each vertex is in each position of each motif.
        save
            Write the answer into Neo4j under this name. If that fails, it warns.

        Returns
        -------
        Census
            A list with a `MotifCount` for each graph and motif.

        Examples
        --------
        >>> [(motif.graph, round(motif.expected, 2)) for motif in ppi.census() if motif.name == "path"]
        [('strong', 0.72), ('weak', 0.09)]
        """
        question = CensusQuestion.from_keywords({"size": size, "shuffles": shuffles, "roles": roles, **options})
        return Census(self._answer(question, None, save))

    @memory_explained()
    def around(self, match: Match) -> Graph:
        """As much of a match's graph as `draw` shows: the witness's vertices, and their strongest neighbours.

        Parameters
        ----------
        match
            One that was asked for with `witness=True`, or one of the `others` with `why=True`.

        Examples
        --------
        >>> match = ppi.search("(:b)--(:c)", witness=True)[0]
        >>> figure = probmatch.draw(ppi.around(match), match, "match.svg")
        """
        return self._stored.around(match)

    def answers(self) -> list[SavedAnswer]:
        """The saved answers, as `probmatch answers` prints them. `outdated` says whether graphs have changed since.

        Examples
        --------
        >>> _ = ppi.search("(:a)--(:b)", save="pairs")
        >>> [(answer["name"], answer["matches"]) for answer in ppi.answers()]
        [('pairs', 2)]
        """
        return list_answers(self._database, self._stored.state())

    def remove_answer(self, name: str) -> None:
        """Remove a saved answer.

        Parameters
        ----------
        name
            The name that was given as `save`.

        Examples
        --------
        >>> _ = ppi.search("(:a)--(:b)", save="pairs")
        >>> ppi.remove_answer("pairs")
        >>> ppi.answers()
        []
        """
        remove_answer(self._database, self._stored.state(), name)

    def _result(self, call: Call, save: str | None) -> Any:
        return call.result(self._stored, partial(self._answer, save=save))

    def _answer(self, question: Question[Any], pattern_name: str | None, save: str | None) -> Any:
        if save is None:
            return self._stored.ask(question)
        name = answer_name(save, pattern_name)
        answer, basis = self._stored.ask_for_saving(question)
        try:
            with memory_explained():
                save_answer(self._database, name, answer, basis)
        except ProbmatchError as error:
            warn(not_saved(name, error))
        return answer
