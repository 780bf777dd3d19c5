"""An option is declared once, and its check, its flag and its place in `serve` follow."""

import dataclasses
import subprocess
import sys

import click
import networkx
import numpy as np
import pytest

import probmatch
from probmatch.api.question_nodes import question_in
from probmatch.cli import flags
from probmatch.engine.questions.kinds import QUESTIONS, SearchQuestion
from probmatch.options.declaring import Options, option, options_of
from probmatch.options.values import SWITCH, whole_number

PATH = [("a", "b", 0.9), ("b", "c", 0.8)]
PAIR = "(x)--(y)"


def switches_of(group):
    return [name for name, declared in options_of(group).items() if declared.annotation in ("bool", "bool | None")]


@pytest.mark.parametrize(
    ("function", "switch"),
    [
        (kind.name, switch)
        for kind in QUESTIONS
        for switch in [*switches_of(kind), "marginals", "directed", "header", "dependences"]
    ],
)
def test_text_is_not_taken_for_a_switch(function, switch):
    patterns = [] if function == "census" else [PAIR]
    with pytest.raises(probmatch.OptionError, match=f"{switch} must be true or false, not 'false'"):
        getattr(probmatch, function)(PATH, *patterns, **{switch: "false"})


def test_a_number_that_may_mean_something_else_is_not_taken_for_a_switch():
    with pytest.raises(probmatch.OptionError, match="header must be true or false, not 0"):
        probmatch.read(PATH, header=0)  # pandas' way of saying that there is one
    with pytest.raises(probmatch.OptionError, match="a graph's id, which is text; not 7"):
        probmatch.search(PATH, PAIR, explain=7)


def test_text_is_not_taken_for_a_switch_of_a_collection(stored):
    stored.load(PATH)
    calls = {
        "replace": lambda **given: stored.load([("a", "b", 0.1)], **given),
        "progress": stored.check,
        "directed": lambda **given: stored.project("RETURN 'a' AS source, 'b' AS target", **given),
        "only_stale": stored.refresh,
        "missing_ok": stored.drop,
    }
    for switch, call in calls.items():
        with pytest.raises(probmatch.OptionError, match=f"{switch} must be true or false"):
            call(**{switch: "false"})
    assert stored.count(PAIR)[0].expected == pytest.approx(1.7)


@pytest.mark.parametrize(
    ("given", "meant"), [(2, True), (np.True_, True), (0, False), (np.False_, False), (None, False)]
)
def test_what_plainly_means_true_or_false_is_taken(given, meant):
    assert probmatch.search(PATH, PAIR, induced=given).induced is meant


def test_a_threshold_of_zero_is_stated_and_saved_as_zero(stored):
    graph = [*PATH, ("c", "d", 1e-200), ("d", "e", 0.0)]
    stored.load(graph)
    for result in (probmatch.locate(graph, PAIR, 0), stored.locate(PAIR, 0, save="all")):
        assert result.threshold == 0
        assert [row.probability for row in result] == [0.9, 0.8, 1e-200]
    assert stored.answers()[0]["threshold"] == 0


def test_another_questions_option_is_taken_only_at_its_default():
    assert probmatch.count(PATH, PAIR, delta=np.int64(0), connected=False, witness=np.False_)[0].possible == 2
    with pytest.raises(probmatch.OptionError, match=r"delta is an option of search and .* and influence, not of count"):
        probmatch.count(PATH, PAIR, delta=1)


def test_ids_from_a_generator_are_not_used_up_by_their_check():
    graphs = {"first": networkx.path_graph(2), "second": networkx.path_graph(2)}
    assert [match.graph for match in probmatch.search(graphs, PAIR, only=iter(["second"]))] == ["second"]


def test_a_declaration_gives_a_check_a_flag_and_help():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Hops(Options):
        most_hops: int = option(4, whole_number("N", 1, 9), "The longest route.")
        cached: bool = option(True, SWITCH, "Keep routes.", flags=("--no-cache",))

    @click.command()
    @flags.of(Hops)
    def route(**values):
        return Hops(**flags.set_by_user(values))

    assert route([], standalone_mode=False) == Hops(most_hops=4, cached=True)
    assert route(["--most-hops", "7", "--no-cache"], standalone_mode=False) == Hops(most_hops=7, cached=False)
    assert "The longest route. Default 4." in route.get_help(click.Context(route))
    with pytest.raises(probmatch.OptionError, match="most_hops must be a whole number at least 1 and at most 9"):
        route(["--most-hops", "10"], standalone_mode=False)


def test_a_node_may_set_only_what_describes_a_question():
    withheld = [name for name, declared in options_of(SearchQuestion).items() if not declared.served]
    assert sorted(withheld) == ["explain", "scheduler", "threads", "within"]
    for name in withheld:
        with pytest.raises(probmatch.OptionError, match=f"a question cannot set '{name}'"):
            question_in({"pattern": PAIR, name: "anything"}, longest_timeout=1)


def test_the_declarations_are_light_enough_for_help():
    program = "import sys, probmatch.cli.main; print(*sys.modules)"
    imported = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "probmatch.engine.questions.kinds" in imported
    assert {"numpy", "numba", "lark", "neo4j", "scipy"}.isdisjoint(imported)
