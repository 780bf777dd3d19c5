import pytest

from neo4j_server import without_fallback
from probmatch.server.cache import install
from probmatch.server.java import find_java
from probmatch.server.local import LocalServer
from probmatch.server.releases import choose_release


@pytest.fixture(scope="package")
def jars():
    """The real jars, in the user's cache."""
    release = choose_release()
    with without_fallback():
        return install(release, find_java(release))


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """No test here can download from Neo4j's site or touch the default home."""
    monkeypatch.setenv("PROBMATCH_NEO4J_URL", (tmp_path / "no-archive").as_uri())
    monkeypatch.setenv("PROBMATCH_HOME", str(tmp_path / "default"))
    monkeypatch.delenv("PROBMATCH_HEAP", raising=False)
    monkeypatch.delenv("PROBMATCH_PAGECACHE", raising=False)


@pytest.fixture
def server(jars, tmp_path):
    """A home in which nothing has run yet."""
    server = LocalServer(tmp_path / "home")
    yield server
    server.stop()
