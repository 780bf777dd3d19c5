"""What a question finds. Attributes have the names of the JSON keys."""

from probmatch.engine.answers.answer import Answer, Stats
from probmatch.engine.answers.context import Context, ExampleUsed
from probmatch.engine.answers.counts import Count, CountAnswer
from probmatch.engine.answers.explanation import Explanation, GraphStory, Statement
from probmatch.engine.answers.influences import GraphInfluence, Influence, InfluenceAnswer
from probmatch.engine.answers.matches import Match, ProbabilityAnswer, Row
from probmatch.engine.answers.reason import Reason
from probmatch.engine.answers.witness import Fullest, Route, ScoredEdge, Witness, WitnessEdge

__all__ = [
    "Answer",
    "Context",
    "Count",
    "CountAnswer",
    "ExampleUsed",
    "Explanation",
    "Fullest",
    "GraphInfluence",
    "GraphStory",
    "Influence",
    "InfluenceAnswer",
    "Match",
    "ProbabilityAnswer",
    "Reason",
    "Route",
    "Row",
    "ScoredEdge",
    "Statement",
    "Stats",
    "Witness",
    "WitnessEdge",
]
