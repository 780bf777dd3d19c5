"""The questions. Each is made of shared groups of options, and may add options of its own or declare one anew."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar

from probmatch import limits
from probmatch.engine.questions.accuracy import Accuracy, Ranking
from probmatch.engine.questions.effort import Effort, OnCluster
from probmatch.engine.questions.evidence import Evidence
from probmatch.engine.questions.extras import Explaining, Witnessing
from probmatch.engine.questions.what import ByExample, Folding, Meaning, Similarity
from probmatch.engine.questions.where import Scope
from probmatch.errors import OptionError, PatternError, listed, shown
from probmatch.options.checks import checked_several, is_boolean
from probmatch.options.declaring import option, options_of, refuse_unknown
from probmatch.options.values import SWITCH, SWITCH_OR_NONE, Takes, number, one_of, whole_number

if TYPE_CHECKING:
    from probmatch.engine.answers import (  # noqa: F401
        Answer,
        CensusAnswer,
        Context,
        CountAnswer,
        InfluenceAnswer,
        Match,
        ProbabilityAnswer,
        Row,
    )
    from probmatch.model.patterns.pattern import Pattern

AnswerKind = TypeVar("AnswerKind", bound="Context")

_VARIABLES = Takes(partial(checked_several, wanted="a list of the pattern's variables"), "A,B,...")


@dataclass(frozen=True, kw_only=True)
class Question(Evidence, Accuracy, Effort, Generic[AnswerKind]):
    """What every question has. `AnswerKind` is the type of its answer."""

    name: ClassVar[str]  # of its function, of its command, and of its kind in `serve`
    is_served: ClassVar[bool] = True  # whether a ProbQuestion node may ask it

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**cls._own_keywords(keywords))

    @classmethod
    def _own_keywords(cls, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Another question's option is taken only at its default, and is left out."""
        declared = options_of(cls)
        for name, value in keywords.items():
            if name not in declared:
                cls._refuse_unless_default(name, value)
        return {name: value for name, value in keywords.items() if name in declared}

    @classmethod
    def _refuse_unless_default(cls, name: str, value: object) -> None:
        takers = [question for question in QUESTIONS if name in options_of(question)]
        if not takers:
            refuse_unknown([name], options_of(cls))
        default = options_of(takers[0])[name].default
        is_number = isinstance(value, numbers.Real) or is_boolean(value)
        is_default = value == default if is_number else value is default
        if not is_default:
            names = " and ".join(question.name for question in takers)
            raise OptionError(f"{name} is an option of {names}, not of {cls.name}")


@dataclass(frozen=True, kw_only=True)
class PatternQuestion(Meaning, Question[AnswerKind]):
    pattern: object = None  # as the caller gave it; None where an example stands for it

    @classmethod
    def about(cls, pattern: object, keywords: Mapping[str, Any]) -> Self:
        """The question that a caller's keywords describe."""
        return cls(pattern=pattern, **cls._own_keywords(keywords))

    def check_fits(self, pattern: Pattern) -> None:
        """Refuse a pattern that these options do not fit."""
        self.check_size(pattern)
        self.check_loops(pattern)

    def check_size(self, pattern: Pattern) -> None:
        """Refuse a pattern that is too small or too large for these options."""
        self.group(Similarity).delta_for(pattern)
        self.check_meaning(pattern)

    def answers_for_every_graph(self, pattern: Pattern) -> bool:
        """Whether the answer has a record even for a graph that cannot match."""
        return True


@dataclass(frozen=True, kw_only=True)
class SearchQuestion(
    ByExample, Similarity, Scope, Ranking, Witnessing, Explaining, OnCluster, PatternQuestion["Answer[Match]"]
):
    """Which graphs probably contain the pattern?"""

    name = "search"

    all: bool = option(
        False, SWITCH, "List the graphs that do not match too; for many patterns, as one table.", served=True
    )
    why: bool = option(False, SWITCH, "As all, and say why each of those graphs does not match.", served=True)

    @property
    def lists_all(self) -> bool:
        return self.all or self.why

    def answers_for_every_graph(self, pattern: Pattern) -> bool:
        return self.lists_all


@dataclass(frozen=True, kw_only=True)
class ProbabilityQuestion(Similarity, Witnessing, PatternQuestion["ProbabilityAnswer"]):
    """How probably does this one graph contain the pattern?"""

    name = "probability"
    is_served = False

    precision: float | None = option(
        None, number("P", 0, 0.5, above=True), "Narrow the interval to plus or minus this. Default 0.005."
    )


@dataclass(frozen=True, kw_only=True)
class LocateQuestion(
    ByExample, Similarity, Folding, Scope, Ranking, Witnessing, Explaining, OnCluster, PatternQuestion["Answer[Row]"]
):
    """Where is the pattern?"""

    name = "locate"

    by: Iterable[str] | str | None = option(
        None, _VARIABLES, "The variables that a row names. Default: those after RETURN, or all.", served=True
    )
    threshold: float | None = option(
        None,
        number("P", 0, 1),
        "The least probability of a row; 0 lists every possible one. Default 0.5.",
        flags=("--threshold", "-t"),
        served=True,
    )

    def check_together(self) -> None:
        super().check_together()
        if self.graph_to_explain is not None:
            raise OptionError("locate explains all its rows together; narrow it to one graph with only")

    def check_fits(self, pattern: Pattern) -> None:
        super().check_fits(pattern)
        if len(self.keys_for(pattern)) == len(pattern.variables) and self.missing_vertices:
            raise OptionError(
                "a row places every variable that it names, and these rows name them all, so missing_vertices would "
                "change nothing; name fewer with --by (by=)"
            )

    def answers_for_every_graph(self, pattern: Pattern) -> bool:
        return False

    def keys_for(self, pattern: Pattern) -> list[int]:
        """The variables that the rows name, by their numbers."""
        if pattern.output.counts:
            raise PatternError("RETURN has count(*), which locate does not give; ask count")
        if self.by is None:
            return list(pattern.output.keys or range(len(pattern.variables)))
        return _covering_return(_variables_named(self.by, pattern), pattern)


@dataclass(frozen=True, kw_only=True)
class CountQuestion(ByExample, Folding, Scope, PatternQuestion["CountAnswer"]):
    """How often does each graph have the pattern?"""

    name = "count"

    by: Iterable[str] | str | None = option(
        None, _VARIABLES, "Count for each way to put these variables on vertices, the largest first.", served=True
    )
    top: int | None = option(None, whole_number("K", 1, 1e9), "Keep so many of the largest counts.", served=True)
    distribution: bool = option(
        False, SWITCH, "Add the deviation and quantiles of the number, from sampled worlds.", served=True
    )
    precision: float | None = option(
        None, number("P", 0, 0.5, above=True), "Of an estimate, as a share of it. Default 0.01.", served=True
    )
    method: Literal["auto", "sampling", "exact"] = option(
        "auto", one_of("auto", "sampling", "exact"), "Force estimating, or listing.", served=True
    )

    def check_fits(self, pattern: Pattern) -> None:
        super().check_fits(pattern)
        self.keys_for(pattern)

    def answers_for_every_graph(self, pattern: Pattern) -> bool:
        return not self.keys_for(pattern)

    def keys_for(self, pattern: Pattern) -> list[int]:
        """The variables by which it counts, by their numbers."""
        if not pattern.output.counts:
            return [] if self.by is None else _variables_named(self.by, pattern)
        if self.by is None:
            return list(pattern.output.keys)
        return _covering_return(_variables_named(self.by, pattern), pattern)


@dataclass(frozen=True, kw_only=True)
class InfluenceQuestion(ByExample, Similarity, Scope, PatternQuestion["InfluenceAnswer"]):
    """Which edges are most worth testing?"""

    name = "influence"

    top: int = option(10, whole_number("K", 1, 1e9), "List so many edges of each graph.", served=True)
    precision: float | None = option(
        None,
        number("P", 0, 0.5, above=True),
        "Narrow each listed edge's interval to plus or minus this. Default 0.01.",
        served=True,
    )
    method: Literal["auto", "sampling", "exact"] = option(
        "auto", one_of("auto", "sampling", "exact"), "Force estimates, or exact values.", served=True
    )


@dataclass(frozen=True, kw_only=True)
class CensusQuestion(Scope, OnCluster, Question["CensusAnswer"]):
    """How often does each graph have each small motif, and is that surprising?"""

    name = "census"

    size: int = option(3, whole_number("N", 3, 4), "The vertices of a motif: 3 or 4.", served=True)
    shuffles: int = option(
        0, whole_number("N", 0, limits.SHUFFLES), "Compare with so many sampled worlds, each rewired.", served=True
    )
    roles: bool = option(False, SWITCH, "Add how often each vertex is in each position of each motif.", served=True)
    top: int | None = option(
        None, whole_number("K", 1, 1e9), "With roles, keep so many vertices for each position.", served=True
    )
    precision: float | None = option(
        None, number("P", 0, 0.5, above=True), "Of an estimate, as a share of it. Default 0.01.", served=True
    )
    method: Literal["auto", "sampling", "exact"] = option(
        "auto", one_of("auto", "sampling", "exact"), "Force estimates, or exact values.", served=True
    )
    progress: bool | None = option(None, SWITCH_OR_NONE, "Show a bar. Default: on a terminal.")
    induced: bool | None = option(None, SWITCH_OR_NONE, "Motifs are always induced.", served=True)
    loops: bool | None = option(None, SWITCH_OR_NONE, "Loops are always ignored.", served=True)

    def check_together(self) -> None:
        super().check_together()
        if self.top is not None and not self.roles:
            raise OptionError(
                "a census lists every motif; top keeps the first vertices of each role, so give roles too"
            )
        if self.induced is False:
            raise OptionError("a census counts only induced motifs; for the others, give a motif's text to count")
        if self.loops:
            raise OptionError("a census ignores loops; to count a pattern that has one, ask count")


QUESTIONS: tuple[type[Question[Any]], ...] = (
    SearchQuestion,
    ProbabilityQuestion,
    LocateQuestion,
    CountQuestion,
    InfluenceQuestion,
    CensusQuestion,
)


def _covering_return(keys: list[int], pattern: Pattern) -> list[int]:
    """The keys, if a row of them has all the properties that RETURN wants."""
    for wanted in pattern.output.properties:
        assert wanted.of is not None
        owners = pattern.edges[wanted.of.number].ends if wanted.of.is_edge else (wanted.of.number,)
        for owner in set(owners).difference(keys):
            raise OptionError(f"RETURN needs the vertex of {shown(pattern.variables[owner])}, so by must name it too")
    return keys


def _variables_named(by: Iterable[str] | str, pattern: Pattern) -> list[int]:
    names = _variable_names(by, pattern)
    if not names:
        names = [""]  # an empty list is refused as empty text is
    for name in names:
        if name not in pattern.variables:
            known = listed([shown(variable) for variable in pattern.variables], 10)
            raise OptionError(f"by names {shown(name)}, but the pattern's variables are {known}")
    return [pattern.variables.index(name) for name in dict.fromkeys(names)]


def _variable_names(by: Iterable[str] | str, pattern: Pattern) -> list[str]:
    """Text is a list with commas, unless a variable has that very name."""
    if not isinstance(by, str):
        return [str(name) for name in by]
    if by in pattern.variables:
        return [by]
    return [name.strip() for name in by.split(",")]
