"""The server that a run's processes share."""

import pytest

from shared_server import SharedServer


def test_a_server_that_cannot_start_is_an_error_that_says_why(tmp_path, monkeypatch):
    """A skip would let a run pass in which nothing was checked against Neo4j."""
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent")
    monkeypatch.setenv("PROBMATCH_JAVA", str(tmp_path / "no-java"))
    with SharedServer.for_one_run() as server, pytest.raises(RuntimeError, match="no-java cannot be run"):
        server.ensure_running(tmp_path, meanwhile=lambda: None)
    assert not server.folder.exists()
