"""The real Neo4j that the suite shares: a container where a Docker engine answers, else the local server."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from docker.errors import DockerException
from testcontainers.community.neo4j import Neo4jContainer
from testcontainers.core.docker_client import DockerClient

from probmatch.server.local import LocalServer
from probmatch.server.releases import Release, choose_release

Served = tuple[str, tuple[str, str], str]

BOLT_PORT, HTTP_PORT = 7687, 7474
NO_REPORTING = (
    "dbms.usage_report.enabled=false",
    "client.allow_telemetry=false",
    "server.bolt.telemetry.enabled=false",
)


@contextmanager
def serve(home: Path) -> Iterator[Served]:
    """Yield `(uri, (username, password), browser_url)`, and stop what was started."""
    with _serve_container() if docker_answers() else _serve_locally(home) as served:
        yield served


def docker_answers() -> bool:
    try:
        with closing(DockerClient(timeout=5).client) as client:
            return bool(client.ping())
    except (DockerException, OSError):
        return False


def container_environment(release: Release) -> dict[str, str]:
    """Settings, under the names by which the image reads them."""
    settings = (setting.split("=") for setting in (*NO_REPORTING, *release.settings))
    return {"NEO4J_" + name.replace("_", "__").replace(".", "_"): value for name, value in settings}


@contextmanager
def without_fallback() -> Iterator[None]:
    """Where Maven is the source of the jars, its failure fails the tests and downloads nothing from Neo4j's site."""
    with pytest.MonkeyPatch.context() as patch:
        if shutil.which("mvn") and not os.environ.get("PROBMATCH_NEO4J_URL"):
            patch.setenv("PROBMATCH_NEO4J_URL", Path(__file__).resolve().with_name("no-archive").as_uri())
        yield


@contextmanager
def _serve_container() -> Iterator[Served]:
    release = choose_release()
    container = Neo4jContainer(f"neo4j:{release.version}", username="neo4j", password=secrets.token_hex(16))
    container.with_envs(**container_environment(release))
    # `with_bind_ports` takes no address, so this is Docker's own form: loopback, and any free port.
    container.ports = {str(port): ("127.0.0.1", None) for port in (BOLT_PORT, HTTP_PORT)}
    with container:
        browser = f"http://{container.get_container_host_ip()}:{container.get_exposed_port(HTTP_PORT)}/browser/"
        yield container.get_connection_url(), (container.username, container.password), browser


@contextmanager
def _serve_locally(home: Path) -> Iterator[Served]:
    server = LocalServer(home)
    was_running = server.status() is not None
    try:
        with without_fallback():
            running = server.ensure_running()
        yield running.uri, (running.username, running.password), running.browser
    finally:
        if not was_running:
            server.stop()
