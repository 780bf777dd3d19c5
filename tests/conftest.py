import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import neo4j
import pytest

import probmatch
from neo4j_server import serve
from probmatch.engine.running import warm_up
from probmatch.output.browser import browser_link

SHARED = Path(__file__).resolve().parents[2] / "shared"
_numbers = itertools.count()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, the suite's server is started once, and the tests that start their own take turns."""
    for item in items:
        own_server = item.path.parent.name == "server" or item.path.name == "test_faults.py"
        group = "served" if "served" in item.fixturenames else "own servers" if own_server else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


class Served(NamedTuple):
    uri: str
    auth: tuple
    browser: str

    @property
    def environment(self):
        return {"NEO4J_URI": self.uri, "NEO4J_USERNAME": self.auth[0], "NEO4J_PASSWORD": self.auth[1]}


@pytest.fixture(scope="session", autouse=True)
def own_settings(tmp_path_factory):
    """No test may reach the developer's own database or local server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            patch.delenv(name, raising=False)
        patch.setenv("PROBMATCH_HOME", str(tmp_path_factory.mktemp("unused-home")))
        # The tests' servers are too short-lived to repay Java's optimising compiler, which takes a core of its own.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared, with the public data and the exact cases, is absent")
    return SHARED


@pytest.fixture(scope="session")
def exact_cases(shared):
    return [json.loads(line) for line in (shared / "cases/exact/cases.jsonl").read_text().splitlines()]


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    warm_up.for_loading()  # one process compiles the kernels sooner than several commands, each with its own routines
    warm_up.for_every_question()
    with serve(tmp_path_factory.mktemp("neo4j")) as found:
        yield Served(*found)


@pytest.fixture(scope="session")
def db(served):
    with probmatch.connect(served.uri, served.auth) as connection:
        yield connection


@pytest.fixture(scope="session")
def cypher(served):
    """Run a statement as a user would, apart from the product."""
    with neo4j.GraphDatabase.driver(served.uri, auth=served.auth, notifications_min_severity="OFF") as driver:
        yield lambda text, /, **parameters: driver.execute_query(text, parameters).records


@pytest.fixture
def stored(db):
    """A collection that does not exist yet."""
    return db.collection(f"test-{next(_numbers)}")


@pytest.fixture(scope="session")
def command():
    """Run `probmatch` in a process of its own, and check its exit status."""

    def run(*arguments, status=0, environment=None, **options):
        line = [sys.executable, "-m", "probmatch", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, env=os.environ | (environment or {}), **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def online(command, served):
    """`command`, against the suite's server."""
    return lambda *arguments, **options: command(*arguments, environment=served.environment, **options)


@pytest.fixture
def page():
    """Of a headless Chromium in which no host but loopback resolves."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    quiet = [
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*quiet, only_loopback]).new_page()


@pytest.fixture
def run_in_browser(page, served):
    """Log in to Neo4j Browser; returns a function that types a statement there and runs it."""
    page.set_default_timeout(60_000)
    page.goto(browser_link(served.browser, served.uri, served.auth[0], None, None))
    page.fill("[data-testid=password]", served.auth[1])
    page.click("[data-testid=connect]")
    page.get_by_text("You are connected as user").first.wait_for()

    def run(text):
        page.click("#monaco-main-editor")
        page.keyboard.insert_text(text.replace("\n", " "))
        page.click("[data-testid=editor-Run]")

    return run
