import pytest

from probmatch.server.local import LocalServer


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
