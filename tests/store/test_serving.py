"""Questions asked in Cypher."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
from probmatch.api import serving
from probmatch.errors import UnreachableError
from probmatch.output.browser import browser_link, filled_recipe
from probmatch.store.writing import answers
from probmatch.support.statements import statement

pytestmark = pytest.mark.alone  # a server takes any question in the database

PATH = "(a:A)--(b:B)--(c:C)"


@pytest.fixture
def ask(stored, cypher):
    """Leaves a question, and returns a function that gives its properties."""
    stored.load([cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], "g")])

    def ask(name, **properties):
        own = {"collection": stored.name, "name": name, "pattern": PATH} | properties
        element = cypher("CREATE (q:ProbQuestion) SET q = $own RETURN elementId(q)", own=own)[0][0]
        return lambda: cypher("MATCH (q) WHERE elementId(q) = $own RETURN properties(q)", own=element)[0][0]

    yield ask
    cypher("MATCH (q:ProbQuestion) DELETE q")


@pytest.fixture
def server(db):
    return lambda: serving.Server(db._database, 20, 0.01)


def drain(server):
    while not server.step():
        pass


def test_each_kind_is_answered_and_the_recipes_read_it(ask, server, stored, cypher):
    names = {"collection": stored.name, "answer": "s"}
    cypher(statement("recipes/ask"), pattern=PATH, **names)
    assert [row["status"] for row in cypher(statement("recipes/read_question"), **names)] == ["waiting"]
    asked = [
        ask("l", kind="locate", pattern="(a {id: $one})--(b)", parameters='{"one": "v1"}', by=["b"], top=1),
        ask("c", kind="count", pattern="(a:A)--(b:Z)", timeout=1e6, status="pending"),
        ask(None, pattern=None, like=["v0", "v1"]),
    ]
    drain(server())
    (row,) = cypher(statement("recipes/read_question"), **names)
    assert (row["status"], row["probability"], row["vertices"]) == ("answered", pytest.approx(0.72), ["v0", "v1", "v2"])
    assert [own()["status"] for own in asked] == ["answered"] * 3
    assert "limit of 20 s" in asked[1]()["warnings"][0] and "'Z'" in asked[1]()["warnings"][1]
    assert {(own["name"], own["kind"]) for own in stored.answers()} == {
        ("s", "search"),
        ("l", "locate"),
        ("c", "count"),
        (asked[2]()["name"], "search"),
    }


def test_a_bad_question_fails_alone(ask, server, cypher):
    faults = {
        "cannot set 'within'": {"within": "MATCH (g:ProbGraph) RETURN g.id"},
        "cannot set 'scheduler'": {"scheduler": "none"},
        "cannot set 'files'": {"files": "graphs.json"},
        "cannot set 'threads'": {"threads": 500},
        "did you mean threshold": {"treshold": 0.9},
        "must be true or false": {"induced": "false"},
        "between 0 and 1": {"threshold": 50},
        "timeout must be": {"timeout": "long"},
        "JSON object": {"parameters": ["a=1"]},
        "kind must be": {"kind": "drop"},
        "pattern must be text": {"pattern": 5},
        "expected": {"pattern": "(a"},
        "no collection 'absent'": {"collection": "absent"},
        "must be text": {"collection": [1]},
        "not of count": {"kind": "count", "top": 1},
        "3 servers ended": {"status": "running", "attempts": 3, "heartbeat": 0},
    }
    asked, good = {cause: ask(cause, **own) for cause, own in faults.items()}, ask("good")
    drain(server())
    assert {
        cause: own() for cause, own in asked.items() if own()["status"] != "failed" or cause not in own()["error"]
    } == {}
    assert good()["status"] == "answered"
    cypher("MATCH (q:ProbQuestion {name: 'kind must be'}) REMOVE q.kind, q.status")
    drain(server())
    assert asked["kind must be"]().keys() >= {"warnings"} and "error" not in asked["kind must be"]()


def test_two_servers_answer_each_question_once(ask, server, monkeypatch):
    answered = []
    monkeypatch.setattr(serving.Server, "_fault", lambda _, question: answered.append(question["name"]) or "done")
    for number in range(30):
        ask(number)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(drain, [server() for _ in range(3)]))
    assert sorted(answered) == list(range(30))


def test_a_server_that_was_taken_for_dead_cannot_answer_too(ask, server, stored, cypher, monkeypatch):
    question, save, saved = ask("q"), answers.save_answer, []

    def late(*arguments):
        monkeypatch.setattr(answers, "save_answer", save)
        assert server().step() and question()["status"] == "running"
        cypher("MATCH (q:ProbQuestion) SET q.heartbeat = q.heartbeat - 60000")
        drain(server())
        saved.extend(stored.answers())
        save(*arguments)

    monkeypatch.setattr(answers, "save_answer", late)
    server().step()
    assert (question()["status"], question()["attempts"], stored.answers()) == ("answered", 2, saved)


def test_a_question_that_lost_its_database_is_taken_up_again(ask, server, monkeypatch):
    def lost(*_):
        raise UnreachableError("gone")

    question, own = ask("q"), server()
    with monkeypatch.context() as patch, pytest.raises(UnreachableError):
        patch.setattr(answers, "save_answer", lost)
        own.step()
    drain(own)
    assert (question()["status"], question()["attempts"]) == ("answered", 1)


def test_asked_from_browser_and_answered_by_the_command(ask, stored, served, page, log_in_to_browser, run_in_browser):
    line = [sys.executable, "-m", "probmatch", "serve", "--poll", "0.05"]
    with subprocess.Popen(line, env=os.environ | served.environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            log_in_to_browser(browser_link(served.browser, served.uri, served.auth[0], None, None))
            names = {"collection": stored.name, "answer": "asked"}
            run_in_browser(filled_recipe("ask", pattern=PATH, **names))
            assert any("'asked'" in said and "answered in" in said for said in process.stderr)
            run_in_browser(filled_recipe("read_question", **names))
            page.get_by_text('"answered"').first.wait_for()
            page.get_by_text("0.72").first.wait_for()
        finally:
            process.send_signal(signal.SIGTERM)
            process.communicate()
    assert process.returncode == 130
