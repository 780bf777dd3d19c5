"""Kills, lost connections and a server that is short of memory."""

import contextlib
import random
import socket
import threading
from urllib.parse import urlsplit

import pytest

import cases
import kills
import probmatch
from neo4j_server import KEEP_PLANS, add_settings
from probmatch.server.local import LocalServer
from probmatch.store import database, records


@pytest.fixture
def private_server(jars, tmp_path, monkeypatch):
    """The local server of an empty home, which the test's first command will start."""
    monkeypatch.setenv("PROBMATCH_HOME", str(tmp_path / "home"))
    add_settings(monkeypatch, KEEP_PLANS)
    server = LocalServer()
    yield server
    server.stop()


@pytest.mark.alone  # it counts all nodes
def test_a_few_kills_of_the_client(served, tmp_path, monkeypatch):
    for name, value in served.environment.items():
        monkeypatch.setenv(name, value)
    trial = kills.Trial(tmp_path)
    for operation in ("load", "drop", "sync", "update", "save"):
        trial.kill_during(operation, victims=["client"])
    trial.clear()


def test_the_next_drop_finishes_one_that_was_interrupted(stored, online, cypher):
    """The kills meet this moment only by chance."""
    stored.load([cases.simple_graph("AB", [(0, 1, 0.9)], "g")])
    cypher("MATCH (collection:ProbCollection {name: $name}) SET collection.dropping = true", name=stored.name)
    online("drop", "--collection", stored.name)
    assert cypher("MATCH (node {collection: $name}) RETURN node", name=stored.name) == []


class Relay:
    """Passes bytes to the suite's server, but now and then drops the answer to a statement and hangs up.

    The server has then usually committed, and the client cannot know.
    """

    def __init__(self, served, cut_probability):
        self.cut_probability = cut_probability
        self.cuts = 0
        self._target = urlsplit(served.uri)
        self._rng = random.Random(0)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.create_connection((self._target.hostname, self._target.port))
                self._start_passing(client, server, may_cut=False)
                self._start_passing(server, client, may_cut=True)

    def _start_passing(self, source, target, may_cut):
        # Without this option, the system holds back each short message for up to 40 ms.
        with contextlib.suppress(OSError):  # the other direction may have hung up already
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=self._pass, args=(source, target, may_cut), daemon=True).start()

    def _pass(self, source, target, may_cut):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                confirms_a_commit = b"bookmark" in data
                if may_cut and confirms_a_commit and self._rng.random() < self.cut_probability:
                    self.cuts += 1
                    break
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)


def test_dropped_connections_and_commits_of_unknown_outcome_are_survived(served, stored, cypher, monkeypatch):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 12)
    documents, (case, *_) = cases.collection_of(3)
    nodes_before = cypher(kills.COUNT_NODES)
    relay = Relay(served, cut_probability=0.2)
    with contextlib.closing(relay), probmatch.connect(relay.uri, served.auth) as db:
        collection = db.collection(stored.name)
        collection.load(documents)
        collection.load(documents, replace=True)
        collection.index()
        cases.assert_right(collection.search(case.text, save="s", **case.options), case.truth(), 0.5)
        assert len(stored.ids()) == len(documents)
        assert stored.check() == []
        assert len(stored.answers()) == 1
        collection.drop()
    assert relay.cuts > 20
    assert cypher(kills.COUNT_NODES) == nodes_before


def test_a_change_whose_commit_has_an_unknown_outcome_is_made_once(served, stored):
    """A second try would find no edge to remove."""
    stored.load([cases.simple_graph("AB", [(0, 1, 0.5)])])
    relay = Relay(served, cut_probability=0.3)
    with contextlib.closing(relay), probmatch.connect(relay.uri, served.auth) as db:
        for number in range(5):
            added = {"id": f"e{number + 1}", "source": "v0", "target": "v1"}
            db.collection(stored.name).update("g", remove=[{"id": f"e{number}"}], set=[added])
    assert relay.cuts > 10
    assert stored.graph("g").edge_ids == ["e5"]
    assert stored.check() == []


class Outage:
    """A stand-in for the module `time`, by whose clock the relay cuts every answer for so many seconds."""

    def __init__(self, relay, seconds):
        self._relay = relay
        self._seconds = seconds
        self.elapsed = 0
        relay.cut_probability = 1

    def monotonic(self):
        return self.elapsed

    def sleep(self, seconds):
        self.elapsed += max(seconds, 5)  # every attempt takes a real login, so there must be few
        if self.elapsed >= self._seconds:
            self._relay.cut_probability = 0


def test_a_lost_leader_is_waited_out_but_not_for_ever(served, stored, monkeypatch):
    stored.load([cases.simple_graph("AB", [(0, 1, 0.9)], "g")])
    relay = Relay(served, cut_probability=0)
    with contextlib.closing(relay), probmatch.connect(relay.uri, served.auth) as db:
        short_outage = Outage(relay, seconds=25)
        monkeypatch.setattr(database, "time", short_outage)
        assert db.collection(stored.name).ids() == ["g"]
        assert short_outage.elapsed >= 25

        monkeypatch.setattr(database, "time", Outage(relay, seconds=59))
        with pytest.raises(probmatch.DatabaseError, match="cannot reach"):
            db.collection(stored.name).ids()


def test_too_little_server_memory_is_one_line_with_the_remedy(private_server, command, tmp_path, monkeypatch):
    monkeypatch.setenv("PROBMATCH_HEAP", "128m")
    long_texts = {f"text{number}": "x" * 4_000_000 for number in range(14)}
    heavy_graph = cases.simple_graph("AB", [(0, 1, 0.5)]) | {"properties": long_texts}
    done = command("load", cases.write_lines(tmp_path / "heavy.jsonl", [heavy_graph]), status=1)
    assert "PROBMATCH_HEAP" in done.stderr.splitlines()[-1]

    status = command("server", "status").stdout
    assert "/browser/" in status
    assert str(private_server.password_file) in status
    assert private_server.password_file.read_text().strip() not in status + done.stderr
