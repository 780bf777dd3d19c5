"""What can be checked of the Docker files without an engine."""

import tomllib
from pathlib import Path

import yaml

from neo4j_server import container_environment
from probmatch.server.releases import DEFAULT

ROOT = Path(__file__).resolve().parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())
SERVER = COMPOSE["services"]["neo4j"]
CLIENT = COMPOSE["services"]["probmatch"]


def instructions(keyword):
    """The words after the keyword, for each line of the Dockerfile that begins with it."""
    lines = (ROOT / "docker" / "Dockerfile").read_text().splitlines()
    return [line.split()[1:] for line in lines if line.startswith(keyword + " ")]


def test_the_image_is_the_release_that_runs_locally():
    assert SERVER["image"] == f"neo4j:{DEFAULT.version}"


def test_the_server_is_private():
    assert all(port.startswith("127.0.0.1:") for port in SERVER["ports"])
    assert SERVER["environment"]["NEO4J_dbms_usage__report_enabled"] == "false"
    assert container_environment(DEFAULT).items() <= SERVER["environment"].items()


def test_there_is_no_default_password():
    password = CLIENT["environment"]["NEO4J_PASSWORD"]
    assert password.startswith("${NEO4J_PASSWORD:?")
    assert SERVER["environment"]["NEO4J_AUTH"] == f"neo4j/{password}"


def test_the_client_waits_for_a_healthy_server():
    assert SERVER["healthcheck"]["test"]
    assert CLIENT["depends_on"]["neo4j"]["condition"] == "service_healthy"


def test_data_and_kernels_outlive_their_containers():
    assert "data:/data" in SERVER["volumes"]
    assert "cache:/cache" in CLIENT["volumes"]
    assert set(COMPOSE["volumes"]) == {"data", "cache"}
    assert any("XDG_CACHE_HOME=/cache" in variables for variables in instructions("ENV"))


def test_questions_are_served_without_the_users_files():
    service = COMPOSE["services"]["serve"]
    assert service["command"] == ["serve"]
    assert service["profiles"] == []
    assert service["volumes"] == ["cache:/cache"]
    assert service["environment"] == CLIENT["environment"]
    assert "ports" not in service


def test_the_client_is_not_root():
    assert instructions("USER") == [["probmatch"]]


def test_the_build_gets_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    paths = ["pyproject.toml", project["project"]["readme"], *wheel["packages"], *wheel["force-include"]]
    needed = {Path(path).parts[0] for path in paths}
    copied = {source for *sources, _target in instructions("COPY") for source in sources}
    assert needed <= copied
    ignore_rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert needed == {rule.removeprefix("!") for rule in ignore_rules if rule.startswith("!")}
