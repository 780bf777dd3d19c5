import contextlib
import random
import socket
import threading
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import cases
import kills
import probmatch
from neo4j_server import without_fallback
from probmatch.server.local import LocalServer
from probmatch.store import database, records


def test_a_few_kills(tmp_path):
    rounds = [("load", "client"), ("drop", "client"), ("replace", "client"), ("replace", "server")]
    assert list(kills.run_rounds(tmp_path, rounds)) == rounds


class Relay:
    """Passes bytes to the suite's server, but now and then drops the answer to a statement and hangs up.

    The server has then usually committed, and the client cannot know.
    """

    def __init__(self, served, chance):
        self._target, self.chance, self._rng = urlsplit(served.uri), chance, random.Random(0)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri, self.cuts = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}", 0
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                server = socket.create_connection((self._target.hostname, self._target.port))
                for ends in ((client, server, False), (server, client, True)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, target, may_cut):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                if may_cut and b"bookmark" in data and self._rng.random() < self.chance:
                    self.cuts += 1
                    break
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)


@pytest.mark.alone  # it counts all nodes
def test_dropped_connections_and_commits_of_unknown_outcome_are_survived(served, stored, cypher, monkeypatch):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 12)
    documents, (case, *_) = cases.collection_of(3)
    nodes = cypher("MATCH (n) RETURN count(n)")
    with contextlib.closing(Relay(served, 0.2)) as relay, probmatch.connect(relay.uri, served.auth) as db:
        collection = db.collection(stored.name)
        collection.load(documents)
        collection.load(documents, replace=True)
        collection.index()
        cases.assert_right(collection.search(case.text, save="s", **case.options), case.truth(), 0.5)
        assert (len(stored.ids()), stored.check(), len(stored.answers())) == (len(documents), [], 1)
        collection.drop()
    assert relay.cuts > 20 and cypher("MATCH (n) RETURN count(n)") == nodes


def test_a_lost_leader_is_waited_out_but_not_for_ever(served, stored, monkeypatch):
    stored.load([cases.simple_graph("AB", [(0, 1, 0.9)], "g")])
    clock = SimpleNamespace(now=1, mended_at=26, monotonic=lambda: clock.now)

    def sleep(seconds):
        clock.now += max(seconds, 5)  # every attempt takes a login
        relay.chance = clock.now < clock.mended_at

    clock.sleep = sleep
    monkeypatch.setattr(database, "time", clock)
    with contextlib.closing(Relay(served, 0)) as relay, probmatch.connect(relay.uri, served.auth) as db:
        relay.chance = 1
        assert db.collection(stored.name).ids() == ["g"] and clock.now >= 26
        relay.chance, clock.now, clock.mended_at = 1, 1, 60
        with pytest.raises(probmatch.DatabaseError, match="cannot reach"):
            db.collection(stored.name).ids()


def test_too_little_server_memory_is_one_line_with_the_remedy(tmp_path, monkeypatch, command):
    monkeypatch.setenv("PROBMATCH_HOME", str(tmp_path))
    monkeypatch.setenv("PROBMATCH_HEAP", "128m")
    heavy = cases.simple_graph("AB", [(0, 1, 0.5)]) | {"properties": {f"text{n}": "x" * 4_000_000 for n in range(14)}}
    try:
        with without_fallback():
            done = command("load", cases.write_lines(tmp_path / "heavy.jsonl", [heavy]), status=1)
        status = command("server", "status").stdout
    finally:
        LocalServer().stop()
    assert "/browser/" in status and str(LocalServer().password_file) in status
    assert LocalServer().password_file.read_text().strip() not in status + done.stderr
    assert "PROBMATCH_HEAP" in done.stderr.splitlines()[-1]
