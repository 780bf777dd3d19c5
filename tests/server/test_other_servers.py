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
from neo4j_server import add_settings
from probmatch.output.browser import public_addresses

# `probmatch serve`, which takes one second instead of eight to give a stopped server up.
IMPATIENT_SERVE = """
import sys
from probmatch.cli.main import run
from probmatch.store import failures

failures._LOCAL_RECONNECT_SECONDS /= 8
sys.argv[1:] = ["serve"]
run()
"""


def tls_settings(folder):
    """Write a certificate from an unknown authority into `folder`. Returns the settings that offer it on Bolt."""
    certificate = trustme.CA().issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "public.crt")
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), password=None)
    key_as_neo4j_reads_it = key.private_bytes(
        encoding=serialization.Encoding.PEM,
        format=serialization.PrivateFormat.PKCS8,
        encryption_algorithm=serialization.NoEncryption(),
    )
    (folder / "private.key").write_bytes(key_as_neo4j_reads_it)
    return [
        "server.bolt.tls_level=OPTIONAL",
        "dbms.ssl.policy.bolt.enabled=true",
        f"dbms.ssl.policy.bolt.base_directory={folder}",
    ]


@pytest.fixture
def strict_server(server, tmp_path, monkeypatch):
    """A server that offers TLS, and refuses a statement whose hint it cannot follow."""
    add_settings(monkeypatch, "dbms.cypher.hints_error=true", *tls_settings(tmp_path))
    return server


def run_cypher(running, text, database=None):
    with neo4j.GraphDatabase.driver(running.uri, auth=(running.username, running.password)) as driver:
        driver.execute_query(text, database_=database)


def assert_each_refusal_is_explained(running):
    auth = running.username, running.password
    with pytest.raises(probmatch.DatabaseError, match=r"certificate .* not trusted .*issuer"):
        probmatch.connect(running.uri.replace("bolt", "bolt+s"), auth)
    run_cypher(running, "CREATE USER novice SET PASSWORD 'first-password' CHANGE REQUIRED", database="system")
    with pytest.raises(probmatch.DatabaseError, match="password changed"):
        probmatch.connect(running.uri, ("novice", "first-password"))
    with pytest.raises(probmatch.DatabaseError, match="no database 'absent'"):
        probmatch.connect(running.uri, auth, database="absent")
    with pytest.raises(probmatch.DatabaseError, match=r"Browser.*bolt://127\.0\.0\.1:7687"):
        probmatch.connect(running.browser, auth)


def test_a_strict_server_that_is_restarted_under_serve(kernels, strict_server):
    running = strict_server.ensure_running()
    assert_each_refusal_is_explained(running)
    with probmatch.connect(running.uri.replace("bolt", "bolt+ssc"), (running.username, running.password)) as db:
        assert db.collection().load([cases.simple_graph("AB", [(0, 1, 0.9)])]).loaded == 1

    line = [sys.executable, "-c", IMPATIENT_SERVE]
    environment = os.environ | {"PROBMATCH_HOME": str(strict_server.home)}
    with subprocess.Popen(line, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("Waiting for ProbQuestion" in said for said in process.stderr)
            strict_server.stop()
            assert any("Trying on" in said for said in process.stderr)
            assert strict_server.status() is None  # `serve` has not started it again
            run_cypher(strict_server.ensure_running(), "CREATE (:ProbQuestion {pattern: '(:A)--(:B)'})")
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
