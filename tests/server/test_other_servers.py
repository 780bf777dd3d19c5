"""Neo4j as other people run it: with TLS, with strict hints, and restarted."""

import os
import subprocess
import sys

import neo4j
import pytest
import trustme
from cryptography.hazmat.primitives import serialization

import cases
import probmatch
from probmatch.output.browser import public_addresses
from probmatch.server import startup


def test_a_strict_server_that_is_restarted_under_serve(server, tmp_path, monkeypatch):
    certificate, plain = trustme.CA().issue_cert("127.0.0.1"), startup.settings_text
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (tmp_path / "private.key").write_bytes(key.private_bytes(*form))
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "public.crt")
    more = ["dbms.cypher.hints_error=true", "server.bolt.tls_level=OPTIONAL", "dbms.ssl.policy.bolt.enabled=true"]
    more.append(f"dbms.ssl.policy.bolt.base_directory={tmp_path}")
    monkeypatch.setattr(startup, "settings_text", lambda *own: "\n".join([plain(*own), *more]))
    running = server.ensure_running()
    auth = running.username, running.password

    def cypher(text, **options):
        with neo4j.GraphDatabase.driver(running.uri, auth=auth) as driver:
            return driver.execute_query(text, **options).records

    cypher("CREATE USER novice SET PASSWORD 'first-password' CHANGE REQUIRED", database_="system")
    for uri, login, database, message in (
        (running.uri.replace("bolt", "bolt+s"), auth, None, "certificate .* not trusted .*issuer"),
        (running.uri, ("novice", "first-password"), None, "password changed"),
        (running.uri, auth, "absent", "no database 'absent'"),
        (running.browser, auth, None, r"Browser.*bolt://127\.0\.0\.1:7687"),
    ):
        with pytest.raises(probmatch.DatabaseError, match=message):
            probmatch.connect(uri, login, database=database)

    environment = os.environ | {"PROBMATCH_HOME": str(server.home)}
    with probmatch.connect(running.uri.replace("bolt", "bolt+ssc"), auth) as db:
        assert db.collection().load([cases.simple_graph("AB", [(0, 1, 0.9)])]).loaded == 1
    with subprocess.Popen(
        [sys.executable, "-m", "probmatch", "serve"], env=environment, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert any("Waiting for ProbQuestion" in said for said in process.stderr)
            server.stop()
            assert any("Trying on" in said for said in process.stderr) and server.status() is None
            running = server.ensure_running()
            cypher("CREATE (:ProbQuestion {pattern: '(:A)--(:B)'})")
            assert any("answered in" in said for said in process.stderr)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("uri", "host", "expected"),
    [
        (
            "neo4j+s://me:secret@db.example.org",
            None,
            ("neo4j+s://db.example.org", "https://db.example.org:7473/browser/"),
        ),
        (
            "neo4j+s://1a.databases.neo4j.io",
            None,
            ("neo4j+s://1a.databases.neo4j.io", "https://1a.databases.neo4j.io/browser/"),
        ),
        ("bolt://neo4j:7687", "127.0.0.1", ("bolt://127.0.0.1:7687", "http://127.0.0.1:7474/browser/")),
        ("bolt://[::1]:7688", None, ("bolt://[::1]:7688", "http://[::1]:7474/browser/")),
    ],
)
def test_where_browser_is(uri, host, expected):
    assert public_addresses(uri, host) == expected
