"""Rows and occurrences by their definitions: every renaming of the variables, in every world."""

import itertools
import os
import random
from collections import defaultdict

import numpy as np

import cases
import naive

SEEDS = int(os.environ.get("OCCURRENCE_SEEDS", 75))

# Each edge is the numbers of its two variables.
SYMMETRIC_SHAPES = [
    "01 12 20",
    "01 02 03",
    "01 12 23",
    "01 12 23 30",
    "01 23",
    "01 12 20 03 04",
    "01 02 13 14",
    "01 12 23 30 02",
    "01 12 34",
]


def random_case(seed):
    """Every third has a shape with many symmetries."""
    case = cases.random_case(seed, graphs=3, edges=10, extended=seed % 2 == 1)
    if seed % 3:
        return case
    rng = random.Random(seed)
    pairs = rng.choice(SYMMETRIC_SHAPES).split()
    either = not case.graphs[0]["directed"] or rng.random() < 0.5
    pattern = {
        "vertices": [{"id": f"p{digit}"} for digit in sorted(set("".join(pairs)))],
        "edges": [{"source": f"p{a}", "target": f"p{b}", "label": None, "either": either} for a, b in pairs],
    }
    return case._replace(pattern=pattern, delta=rng.randrange(len(pairs)))


def variables_of(case):
    return [variable["id"] for variable in case.pattern["vertices"]]


def symmetries(case):
    """Each renaming of the variables that leaves the question as it is."""
    variables = variables_of(case)
    renamings = [dict(zip(variables, order, strict=True)) for order in itertools.permutations(variables)]
    original = _renamed_question(case, renamings[0])
    return [renaming for renaming in renamings if _renamed_question(case, renaming) == original]


def _renamed_question(case, renaming):
    """In a form that does not depend on the order in which the pattern lists its parts."""
    pattern = case.pattern
    variables = sorted(_renamed_variable(variable, renaming) for variable in pattern["vertices"])
    edges = sorted(_renamed_edge(edge, renaming) for edge in pattern["edges"])
    forbidden = pattern.get("forbidden", [])
    if case.induced:  # which forbids every edge between variables that the pattern does not join
        joined = [set(naive.ends_of(edge)) for edge in pattern["edges"]]
        forbidden = [edge for edge in forbidden if set(naive.ends_of(edge)) in joined]
    return variables, edges, {_renamed_edge(edge, renaming) for edge in forbidden}


def _renamed_variable(variable, renaming):
    labels = sorted(naive.labels_of(variable))
    return renaming[variable["id"]], labels, sorted(variable.get("any_label", "")), variable.get("ids", [])


def _renamed_edge(edge, renaming):
    source, target = renaming[edge["source"]], renaming[edge["target"]]
    if edge["either"]:
        source, target = sorted([source, target])
    runs_either_way = edge["either"] or (source == target and "lengths" not in edge)
    return source, target, runs_either_way, tuple(sorted(naive.labels_of(edge))), str(edge.get("lengths"))


class TrueRows:
    """The rows that name the variables `by`. Of rows that a symmetry exchanges, the least stands for all."""

    def __init__(self, case, by):
        self._case = case
        self._by = by
        self._symmetries = [renaming for renaming in symmetries(case) if {renaming[key] for key in by} == set(by)]

    def least_form(self, vertex_of):
        return min(tuple(vertex_of[renaming[key]] for key in self._by) for renaming in self._symmetries)

    def name_of(self, row):
        """The key that one of the product's rows has in `probabilities`."""
        return row.graph, self.least_form(row.vertices)

    def worlds_by_row(self, graph):
        """For each row, whether it holds in each world."""
        case = self._case
        worlds = naive.all_worlds(graph)
        holds = defaultdict(lambda: np.zeros(len(worlds), bool))
        for _, vertex_of, used in naive.embeddings(graph, case.pattern, case.delta, case.connected):
            if not vertex_of.keys() >= set(self._by):
                continue
            row = tuple(vertex_of[key] for key in self._by)
            if row == self.least_form(vertex_of):
                banned = naive.banned_edges(graph, case.pattern, vertex_of, case.induced)
                holds[row] |= (worlds & used == used) & (worlds & banned == 0)
        return holds

    def probabilities(self):
        """Of every row that is possible."""
        probabilities = {}
        for graph in self._case.graphs:
            weights = naive.world_weights(graph)
            for row, holds in self.worlds_by_row(graph).items():
                if weights[holds].sum() > 0:
                    probabilities[graph["id"], row] = weights[holds].sum()
        return probabilities
