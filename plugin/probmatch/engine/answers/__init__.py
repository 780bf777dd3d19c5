"""What a question finds. Attributes have the names of the JSON keys."""

from probmatch.engine.answers.answer import Answer, Stats
from probmatch.engine.answers.census import CensusAnswer, GraphCensus, MotifCount, Role
from probmatch.engine.answers.context import Context, ExampleUsed, OfGraph
from probmatch.engine.answers.counts import Count, CountAnswer
from probmatch.engine.answers.explanation import Explanation, GraphStory, Statement
from probmatch.engine.answers.influences import GraphInfluence, Influence, InfluenceAnswer
from probmatch.engine.answers.matches import Match, ProbabilityAnswer, Row
from probmatch.engine.answers.reason import Reason
from probmatch.engine.answers.witness import Fullest, Route, ScoredEdge, Witness, WitnessEdge

__all__ = [
    "Answer",
    "CensusAnswer",
    "Context",
    "Count",
    "CountAnswer",
    "ExampleUsed",
    "Explanation",
    "Fullest",
    "GraphCensus",
    "GraphInfluence",
    "GraphStory",
    "Influence",
    "InfluenceAnswer",
    "Match",
    "MotifCount",
    "OfGraph",
    "ProbabilityAnswer",
    "Reason",
    "Role",
    "Route",
    "Row",
    "ScoredEdge",
    "Statement",
    "Stats",
    "Witness",
    "WitnessEdge",
]
