"""Saved answers: large ones, those that cannot be saved, and those whose graphs change."""

import json
from datetime import datetime

import pytest

import cases
import probmatch
from probmatch.store import asking
from probmatch.store.writing import answers, sweep
from probmatch.support.statements import statement

PAIR = "(a:A)--(b:B)"
STAR = cases.simple_graph("A" + "B" * 12, [(0, leaf, 0.5 + leaf / 100) for leaf in range(1, 13)])
OTHER = cases.simple_graph("AB", [(0, 1, 0.1)], "other")
ROWS = """
MATCH (:ProbAnswer {collection: $collection, name: 's'})-[:FOUND]->(match)-[:OF]->()
RETURN [(match)-[:PLACES {variable: 'b'}]->(vertex) | vertex.id] ORDER BY match.rank
"""
COUNT_MATCHES = "MATCH (:ProbAnswer {collection: $collection})-[:FOUND]->(match) RETURN count(match)"


@pytest.fixture
def before_third_batch(monkeypatch):
    """Answers take many batches. The function that is given to this one is called before the third of an answer."""
    monkeypatch.setattr(answers, "_BATCH_WEIGHT", 9)
    monkeypatch.setattr(sweep, "_MATCHES", 4)
    stage_part = answers._stage_part

    def install(action):
        def stage_after_action(transaction, lease, part, entries):
            if part == 2:
                action()
            stage_part(transaction, lease, part, entries)

        monkeypatch.setattr(answers, "_stage_part", stage_after_action)

    return install


def test_an_answer_of_many_batches_appears_at_one_moment(stored, cypher, before_third_batch):
    def saved_rows():
        return [row.value() for row in cypher(ROWS, collection=stored.name)]

    def look_and_sweep():
        seen.append(saved_rows())
        stored.delete([])

    seen = []
    stored.load([STAR])
    stored.locate(PAIR, top=1, save="s")
    before_third_batch(look_and_sweep)
    result = stored.locate(PAIR, save="s")
    assert seen == [[["v12"]]]
    assert saved_rows() == [[row.vertices["b"]] for row in result]
    assert cypher(COUNT_MATCHES, collection=stored.name)[0].value() == 12


def test_a_caller_gets_an_answer_that_cannot_be_saved(stored, cypher, online, before_third_batch):
    def take_the_writer_for_dead():
        leases = cypher("MATCH (lease:ProbLoad {collection: $name}) RETURN lease.token", name=stored.name)
        cypher(statement("load/end"), collection=stored.name, tokens=[lease.value() for lease in leases])

    stored.load([STAR])
    stored.locate(PAIR, top=1, save="s")
    before_third_batch(take_the_writer_for_dead)
    with pytest.warns(probmatch.ProbmatchWarning, match="not saved, and any earlier one called 's' stays"):
        assert len(stored.locate(PAIR, save="s")) == 12
    done = online("locate", PAIR, "-c", stored.name, "--save", "s", "--format", "json", status=1)
    assert len(json.loads(done.stdout)["matches"]) == 12
    assert "Error: the answer was not saved" in done.stderr
    assert cypher(COUNT_MATCHES, collection=stored.name)[0].value() == 1


def outdated(collection):
    return [answer["name"] for answer in collection.answers() if answer["outdated"]]


def test_an_answer_says_when_graphs_have_changed_since(stored):
    changes = [
        lambda: stored.load([OTHER]),
        lambda: stored.load([OTHER], replace=True),
        lambda: stored.update("other", set=[{"id": "e0", "probability": 0.9}]),
        lambda: stored.delete("other"),
    ]
    stored.load([STAR])
    stored.count(PAIR, only=["g"], save="of g")
    for change in changes:
        stored.search(PAIR, save="of all")
        assert outdated(stored) == []
        change()
        assert outdated(stored) == ["of all"]
    of_all, of_g = stored.answers()
    assert datetime.fromisoformat(of_all["outdated_since"]) > datetime.fromisoformat(of_all["saved"])
    assert of_g["outdated_since"] is None

    stored.search(PAIR, save="of all")
    stored.index()
    stored.load([STAR])
    assert outdated(stored) == []


def test_an_edit_in_cypher_outdates_only_the_answers_that_have_not_seen_it(stored, cypher, online):
    def outdated_by_the_recipe(name):
        return cypher(statement("recipes/follow_answer"), collection=stored.name, answer=name)[0]["outdated"]

    stored.load([STAR])
    stored.search(PAIR, save="before")
    cypher(statement("recipes/edit_edge"), collection=stored.name, graph="g", source="v0", target="v1", probability=1)
    stored.search(PAIR, save="after")
    assert outdated(stored) == ["before"]
    assert [outdated_by_the_recipe(name) for name in ("before", "after")] == [True, False]
    stored.refresh()
    assert outdated(stored) == ["before"]
    assert "graphs have changed" in online("browser", "-c", stored.name, "--answer", "before", "--no-open").stderr


def test_an_answer_is_outdated_by_a_change_while_it_was_computed(db, stored, monkeypatch):
    ask = asking.ask

    def ask_and_then_load(*arguments):
        answer = ask(*arguments)
        db.collection(stored.name).load([OTHER])
        return answer

    stored.load([STAR])
    monkeypatch.setattr(asking, "ask", ask_and_then_load)
    stored.search(PAIR, save="s")
    assert outdated(stored) == ["s"]
