"""Questions asked in Cypher."""

import logging
import os
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
from probmatch.api import serving
from probmatch.errors import UnreachableError
from probmatch.output.browser import browser_link, filled_recipe
from probmatch.store import questions
from probmatch.store.writing import answers
from probmatch.support.statements import statement

pytestmark = pytest.mark.alone  # a server takes any question in the database

PATH = "(a:A)--(b:B)--(c:C)"


class Question:
    """A ProbQuestion node. Each look at a property asks the database anew."""

    def __init__(self, cypher, properties):
        self._cypher = cypher
        (created,) = cypher("CREATE (q:ProbQuestion) SET q = $given RETURN elementId(q) AS id", given=properties)
        self._id = created["id"]

    def properties(self):
        (found,) = self._cypher("MATCH (q) WHERE elementId(q) = $id RETURN q", id=self._id)
        return dict(found["q"])

    def __getitem__(self, name):
        return self.properties()[name]


@pytest.fixture
def ask(stored, cypher):
    """A function that leaves a question about a collection of one path."""
    stored.load([cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], "g")])

    def ask(name, **properties):
        return Question(cypher, {"collection": stored.name, "name": name, "pattern": PATH} | properties)

    yield ask
    cypher("MATCH (q:ProbQuestion) DELETE q")


@pytest.fixture
def new_server(database):
    return lambda: serving.Server(database, timeout=20, poll=0.01)


def drain(server):
    """Answer questions until the server wants to rest."""
    while not server.step():
        pass


def test_paths_and_counts_by_variables_are_answered(ask, new_server, stored, cypher):
    ask("reach", kind="locate", pattern="(a:A)-[*]-(b)", by=["b"])
    ask("degree", kind="count", pattern="(a)--(b)", by=["a"], top=1)
    drain(new_server())

    def followed(answer, value):
        rows = cypher(statement("recipes/follow_answer"), collection=stored.name, answer=answer)
        return {row["vertex"]: row[value] for row in rows}

    assert followed("reach", "probability") == pytest.approx({"v1": 0.9, "v2": 0.72})
    assert followed("degree", "expected") == pytest.approx({"v1": 1.7})


def test_each_kind_is_answered_and_the_recipes_read_it(ask, new_server, stored, cypher):
    names = {"collection": stored.name, "answer": "s"}
    cypher(statement("recipes/ask"), pattern=PATH, **names)
    assert [row["status"] for row in cypher(statement("recipes/read_question"), **names)] == ["waiting"]
    locating = ask("l", kind="locate", pattern="(a {id: $one})--(b)", parameters='{"one": "v1"}', by=["b"], top=1)
    counting = ask("c", kind="count", pattern="(a:A)--(b:Z)", timeout=1e6, status="pending")
    nameless = ask(None, pattern=None, like=["v0", "v1"])
    drain(new_server())

    (row,) = cypher(statement("recipes/read_question"), **names)
    assert (row["status"], row["probability"], row["vertices"]) == ("answered", pytest.approx(0.72), ["v0", "v1", "v2"])
    assert locating["status"] == counting["status"] == nameless["status"] == "answered"
    assert "limit of 20 s" in counting["warnings"][0]
    assert "'Z'" in counting["warnings"][1]
    saved_kinds = {answer["name"]: answer["kind"] for answer in stored.answers()}
    assert saved_kinds == {"s": "search", "l": "locate", "c": "count", nameless["name"]: "search"}


def test_what_if_which_edge_and_why_not_are_answered_and_saved(ask, new_server, stored, cypher):
    ask("edges", kind="influence", given=["v0--v1"], top=3)
    ask("why", given_not="v1--v2", why=True)
    ask("fewer", pattern=f"{PATH}--(d:A)", given='{"v1--v2": true}', missing_vertices=1)
    drain(new_server())

    def saved(name):
        query = "MATCH (answer:ProbAnswer {collection: $collection, name: $name})-[:FOUND]->(found) RETURN *"
        rows = cypher(query, collection=stored.name, name=name)
        return rows[0]["answer"], {row["found"]["status"]: row["found"] for row in rows}

    answer, found = saved("edges")
    assert (answer["kind"], answer["given"], answer["top"]) == ("influence", ["v0--v1 is present"], 3)
    assert (found["graph"]["probability"], found["graph"]["settled"]) == (pytest.approx(0.8), True)
    assert (found["edge"]["if_absent"], found["edge"]["gain"]) == (0, pytest.approx(0.32))
    followed = cypher(statement("recipes/follow_answer"), collection=stored.name, answer="edges")
    assert [(row["variable"], row["vertex"]) for row in followed if row["gain"]] == [("source", "v1"), ("target", "v2")]

    answer, found = saved("why")
    assert (answer["why"], answer["given"], found["no match"]["reason"]) == (True, ["v1--v2 is absent"], "lacks edges")
    (row,) = cypher(statement("recipes/read_question"), collection=stored.name, answer="why")
    assert "(b)--(c)" in row["reason"]

    answer, found = saved("fewer")
    assert (answer["missing_vertices"], found["match"]["probability"]) == (1, pytest.approx(0.9))


def test_a_census_is_answered_and_saved_with_its_roles(ask, new_server, stored, cypher):
    ask("motifs", kind="census", pattern=None, shuffles=50.0, roles=True)
    with_pattern = ask("mistake", kind="census")
    drain(new_server())

    names = {"collection": stored.name, "answer": "motifs"}
    motifs = [row for row in cypher(statement("recipes/read_question"), **names) if row["outcome"] == "motif"]
    assert {row["motif"].count("--"): (row["expected"], row["q_value"]) for row in motifs} == {
        2: (pytest.approx(0.72), 1),
        3: (0, 1),
    }
    roles = [row for row in cypher(statement("recipes/follow_answer"), **names) if row["status"] == "role"]
    assert {row["vertex"]: row["variable"] for row in roles} == {"v0": "a", "v1": "b", "v2": "a"}
    assert len(cypher(statement("recipes/view_match"), **names, graph="")) == 3
    assert "takes no pattern" in with_pattern["error"]


def test_a_question_without_a_kind_says_that_its_return_gave_no_rows(ask, new_server):
    pattern = "MATCH (a)--(b) RETURN a"
    rows = ask("rows", pattern=pattern)
    counts = ask("counts", pattern=f"{pattern}, count(*)")
    meant = ask("meant", pattern=pattern, kind="search")
    drain(new_server())

    assert "answered as a search" in rows["warnings"][0] and "kind: 'locate'" in rows["warnings"][0]
    assert "kind: 'count'" in counts["warnings"][0]
    assert meant["status"] == "answered" and not meant.properties().get("warnings")


def test_a_bad_question_fails_alone(ask, new_server, cypher):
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
        "not of count": {"kind": "count", "delta": 1},
        "whole number": {"delta": 1.5},
        "3 servers ended": {"status": "running", "attempts": 3, "heartbeat": 0},
    }
    bad_questions = {cause: ask(cause, **properties) for cause, properties in faults.items()}
    good_question = ask("good")
    drain(new_server())
    for cause, question in bad_questions.items():
        assert question["status"] == "failed", cause
        assert cause in question["error"]
    assert good_question["status"] == "answered"

    cypher("MATCH (q:ProbQuestion {name: 'kind must be'}) REMOVE q.kind, q.status")
    drain(new_server())
    mended = bad_questions["kind must be"].properties()
    assert "warnings" in mended
    assert "error" not in mended


def test_whole_numbers_may_come_as_javascript_sends_them(ask, new_server, stored):
    question = ask("q", delta=1.0, top=1.0, seed=7.0, budget=1e9)
    drain(new_server())
    assert question["status"] == "answered"
    assert stored.answers()[0]["delta"] == 1


def test_a_question_that_is_edited_and_fails_leaves_no_rows_under_its_name(ask, new_server, stored, cypher):
    question = ask("q")
    drain(new_server())
    assert len(stored.answers()) == 1
    cypher("MATCH (q:ProbQuestion) SET q.pattern = '(a' REMOVE q.status")
    drain(new_server())
    assert question["status"] == "failed"
    assert cypher("MATCH (answer:ProbAnswer {collection: $name}) RETURN answer", name=stored.name) == []


def test_a_question_that_another_client_has_locked_holds_up_no_other(ask, new_server, db, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "probmatch")
    monkeypatch.setattr(questions, "_PASSED_OVER_SECONDS", 0)
    locked = ask("locked")
    server = new_server()
    with db.driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("MATCH (q:ProbQuestion {name: 'locked'}) SET q.threshold = 0.9").consume()
        with monkeypatch.context() as patch:
            patch.setattr(questions, "_LOCK_SECONDS", 0.5)
            server.step()
        assert caplog.messages[-1].startswith("'locked' must wait")
        free = ask("free")
        server.step()
        assert free["status"] == "answered"
    drain(server)
    assert locked["status"] == "answered"


def test_several_servers_take_each_question_once(ask, new_server, caplog):
    caplog.set_level(logging.INFO, "probmatch")
    names = [f"q{number}" for number in range(30)]
    for name in names:
        ask(name, kind="unknown")  # it is refused at once, so the servers often meet at the queue
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(drain, [new_server() for _ in range(3)]))
    reported = Counter(message.split()[0] for message in caplog.messages if "kind must be" in message)
    assert reported == {f"'{name}'": 1 for name in names}


def test_a_server_that_was_taken_for_dead_cannot_answer_too(ask, new_server, stored, cypher, monkeypatch):
    question = ask("q")
    save_answer = answers.save_answer
    saved_by_the_successor = []

    def save_after_a_successor_has(*arguments, **keywords):
        monkeypatch.setattr(answers, "save_answer", save_answer)
        assert new_server().step() > 0  # it finds nothing to take while the claim stands
        assert question["status"] == "running"
        cypher("MATCH (q:ProbQuestion) SET q.heartbeat = q.heartbeat - 60000")
        drain(new_server())
        saved_by_the_successor.extend(stored.answers())
        save_answer(*arguments, **keywords)

    monkeypatch.setattr(answers, "save_answer", save_after_a_successor_has)
    new_server().step()
    assert (question["status"], question["attempts"]) == ("answered", 2)
    assert stored.answers() == saved_by_the_successor


def test_a_question_that_lost_its_database_is_taken_up_again(ask, new_server, monkeypatch):
    def lose_the_database(*_arguments, **_keywords):
        raise UnreachableError("gone")

    question = ask("q")
    server = new_server()
    with monkeypatch.context() as patch, pytest.raises(UnreachableError):
        patch.setattr(answers, "save_answer", lose_the_database)
        server.step()
    drain(server)
    assert (question["status"], question["attempts"]) == ("answered", 1)


def test_asked_from_browser_and_answered_by_the_command(ask, stored, served, page, log_in_to_browser, run_in_browser):
    line = [sys.executable, "-m", "probmatch", "serve", "--poll", "0.05"]
    username, _ = served.auth
    names = {"collection": stored.name, "answer": "asked"}
    with subprocess.Popen(line, env=os.environ | served.environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            log_in_to_browser(browser_link(served.browser, served.uri, username, None, None))
            run_in_browser(filled_recipe("ask", pattern=PATH, **names))
            assert any("'asked'" in said and "answered in" in said for said in process.stderr)
            run_in_browser(filled_recipe("read_question", **names))
            page.get_by_text('"answered"').first.wait_for()
            page.get_by_text("0.72").first.wait_for()
        finally:
            process.send_signal(signal.SIGTERM)
            process.communicate()
    assert process.returncode == 130
