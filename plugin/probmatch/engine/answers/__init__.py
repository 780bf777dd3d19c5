"""What a question finds. Attributes have the names of the JSON keys."""

from probmatch.engine.answers.answer import Answer, Stats
from probmatch.engine.answers.counts import Count, CountAnswer
from probmatch.engine.answers.explanation import Explanation, GraphStory, Statement
from probmatch.engine.answers.matches import Match, ProbabilityAnswer, Row
from probmatch.engine.answers.witness import Fullest, Route, ScoredEdge, Witness, WitnessEdge

__all__ = [
    "Answer",
    "Count",
    "CountAnswer",
    "Explanation",
    "Fullest",
    "GraphStory",
    "Match",
    "ProbabilityAnswer",
    "Route",
    "Row",
    "ScoredEdge",
    "Statement",
    "Stats",
    "Witness",
    "WitnessEdge",
]
