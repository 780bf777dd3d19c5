"""A real Neo4j for the tests: a container where a Docker engine answers, else the local server."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from probmatch.server import startup
from probmatch.server.local import LocalServer
from probmatch.server.releases import Release, choose_release

BOLT_PORT = 7687
HTTP_PORT = 7474
NO_REPORTING = (
    "dbms.usage_report.enabled=false",
    "client.allow_telemetry=false",
    "server.bolt.telemetry.enabled=false",
)
# The tests' data swells and vanishes every few seconds, and each time Neo4j would plan its statements again.
KEEP_PLANS = "dbms.cypher.min_replan_interval=1h"
# The tests' servers are short-lived, so Java is told to spend little on what repays only in a long life.
JAVA_OPTIONS = (
    "-XX:TieredStopAtLevel=1",  # the optimising compiler would take a core of its own
    "-XX:ReservedCodeCacheSize=200m",  # nothing is compiled twice for lack of room
    "-XX:+UseSerialGC",
    "-XX:InitialRAMPercentage=10",  # a small heap is collected in the midst of every large transaction
    "-XX:MetaspaceSize=300m",  # loading classes sets off no collection
    "-XX:+IgnoreUnrecognizedVMOptions",  # only Linux knows the next one
    "-XX:+UseTransparentHugePages",
    "-XX:+UnlockExperimentalVMOptions",
    "-XX:SymbolTableSize=1048576",  # the usual table is too small for the names in Neo4j's 17,000 classes
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",  # the jars' checksums have been checked
)


class Served(NamedTuple):
    uri: str
    auth: tuple[str, str]  # the user's name and the password
    browser: str

    @property
    def environment(self):
        """The variables that lead a command to this server."""
        username, password = self.auth
        return {"NEO4J_URI": self.uri, "NEO4J_USERNAME": username, "NEO4J_PASSWORD": password}


@contextmanager
def serve(home: Path) -> Iterator[Served]:
    """Yield a running server, and stop what was started."""
    server = _serve_container() if docker_answers() else _serve_locally(home)
    with server as served:
        yield served


def docker_answers() -> bool:
    # These are slow to import, and most processes of a test run start no server.
    from docker.errors import DockerException
    from testcontainers.core.docker_client import DockerClient

    try:
        with closing(DockerClient(timeout=5).client) as client:
            return bool(client.ping())
    except (DockerException, OSError):
        return False


def add_settings(patch: pytest.MonkeyPatch, *more_settings: str) -> None:
    """While the patch lasts, the local servers that this process starts have these settings too."""
    usual_settings = startup.settings_text
    patch.setattr(startup, "settings_text", lambda *given: "\n".join([usual_settings(*given), *more_settings]))


def container_environment(release: Release, *more_settings: str) -> dict[str, str]:
    """Settings, under the names by which the image reads them."""
    environment = {}
    for setting in (*NO_REPORTING, *release.settings, *more_settings):
        name, value = setting.split("=")
        environment["NEO4J_" + name.replace("_", "__").replace(".", "_")] = value
    return environment


@contextmanager
def without_fallback() -> Iterator[None]:
    """Where Maven is the source of the jars, its failure fails the tests and downloads nothing from Neo4j's site."""
    with pytest.MonkeyPatch.context() as patch:
        if shutil.which("mvn") and not os.environ.get("PROBMATCH_NEO4J_URL"):
            patch.setenv("PROBMATCH_NEO4J_URL", Path(__file__).resolve().with_name("no-archive").as_uri())
        yield


@contextmanager
def _serve_container() -> Iterator[Served]:
    from testcontainers.community.neo4j import Neo4jContainer

    release = choose_release()
    container = Neo4jContainer(f"neo4j:{release.version}", username="neo4j", password=secrets.token_hex(16))
    container.with_envs(**container_environment(release, KEEP_PLANS))
    # `with_bind_ports` takes no address, so this is Docker's own form: loopback, and any free port.
    container.ports = {str(port): ("127.0.0.1", None) for port in (BOLT_PORT, HTTP_PORT)}
    with container:
        browser = f"http://{container.get_container_host_ip()}:{container.get_exposed_port(HTTP_PORT)}/browser/"
        yield Served(container.get_connection_url(), (container.username, container.password), browser)


@contextmanager
def _serve_locally(home: Path) -> Iterator[Served]:
    server = LocalServer(home)
    was_running = server.status() is not None
    try:
        with without_fallback(), pytest.MonkeyPatch.context() as patch:
            add_settings(patch, KEEP_PLANS)
            running = server.ensure_running()
        yield Served(running.uri, (running.username, running.password), running.browser)
    finally:
        if not was_running:
            server.stop()
