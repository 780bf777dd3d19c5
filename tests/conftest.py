"""The fixtures that tests of every subject share, and the hooks by which a run's processes share one Neo4j."""

import gc
import itertools
import json
import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import neo4j
import pytest

import probmatch
from in_process import run_command
from neo4j_server import JAVA_OPTIONS, without_fallback
from probmatch.server.cache import install
from probmatch.server.java import find_java
from probmatch.server.releases import choose_release
from probmatch.store.database import Database
from quick import QuickChoice
from running_order import STAGE, Stage, arrange
from shared_server import SharedServer

SHARED = Path(__file__).resolve().parents[2] / "shared"
SERVER = pytest.StashKey[SharedServer]()
_collection_numbers = itertools.count()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only tests without Neo4j, as many as fit into a minute")


def pytest_configure(config):
    if hasattr(config, "cache"):  # `-p no:cacheprovider` takes it away
        config.pluginmanager.register(QuickChoice(config))
    if hasattr(config, "workerinput"):  # a worker of pytest-xdist
        config.stash[SERVER] = SharedServer(config.workerinput["shared_server"])
    else:
        until_the_end = ExitStack()
        config.add_cleanup(until_the_end.close)
        config.stash[SERVER] = until_the_end.enter_context(SharedServer.for_one_run())


def pytest_configure_node(node):
    node.workerinput["shared_server"] = str(node.config.stash[SERVER].folder)


@pytest.hookimpl(tryfirst=True)  # pytest-xdist reads the groups in its own hook, and `-m` the markers
def pytest_collection_modifyitems(items):
    arrange(items)


def pytest_collection_finish():
    """The imported libraries stay to the end, so Python need not search their million objects for garbage."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A test's turn at the database includes the set-up and tear-down of its fixtures, also those of its module."""
    stage = item.stash[STAGE]
    if stage not in (Stage.ALONE, Stage.DATABASE):
        return (yield)
    with item.config.stash[SERVER].turn(alone=stage is Stage.ALONE):
        return (yield)


@pytest.fixture(scope="session", autouse=True)
def isolated_settings(tmp_path_factory):
    """No test may reach the developer's own database or local server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            patch.delenv(name, raising=False)
        patch.setenv("PROBMATCH_HOME", str(tmp_path_factory.mktemp("unused-home")))
        patch.setenv("JAVA_TOOL_OPTIONS", " ".join(JAVA_OPTIONS))
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared, with the public data and the exact cases, is absent")
    return SHARED


@pytest.fixture(scope="session")
def exact_cases(shared):
    return [json.loads(line) for line in (shared / "cases/exact/cases.jsonl").read_text().splitlines()]


def load_kernels():
    from probmatch.engine.running import warm_up

    warm_up.for_loading()
    warm_up.for_every_question()


@pytest.fixture(scope="session")
def kernels():
    """Every kernel is compiled. One process does that sooner than several, each of which would compile the routines."""
    load_kernels()


@pytest.fixture(scope="session")
def jars():
    """Neo4j's real jars, in the user's cache. A test that starts a server for itself asks for them."""
    release = choose_release()
    with without_fallback():
        return install(release, find_java(release))


@pytest.fixture(scope="session")
def served(request, tmp_path_factory):
    """The Neo4j that the whole run shares.

    A test that looks beyond its collections must have it alone: it must use `cypher` or be marked `alone`.
    """
    served = request.config.stash[SERVER].ensure_running(tmp_path_factory.mktemp("neo4j"), meanwhile=load_kernels)
    load_kernels()
    return served


@pytest.fixture(scope="session")
def db(served):
    with probmatch.connect(served.uri, served.auth) as connection:
        yield connection


@pytest.fixture(scope="session")
def database(served):
    """The store's door to the shared Neo4j, for tests of what lies beneath a connection."""
    with closing(Database(served.uri, served.auth)) as database:
        yield database


@pytest.fixture(scope="session")
def cypher(served):
    """Run a statement as a user would, apart from the product. A test that uses this has the server alone."""
    with neo4j.GraphDatabase.driver(served.uri, auth=served.auth, notifications_min_severity="OFF") as driver:
        yield lambda text, /, **parameters: driver.execute_query(text, parameters).records


@pytest.fixture
def stored(db):
    """A collection that does not exist yet, and whose name no other test of the run has."""
    worker = os.environ.get("PYTEST_XDIST_WORKER", "main")
    return db.collection(f"test-{worker}-{next(_collection_numbers)}")


@pytest.fixture(scope="session")
def command(kernels):
    """Run `probmatch` in this process, and check its exit status. It takes an `environment`, a `cwd` and an `input`.

    A command that met cold kernels would leave a thread compiling them, which may not survive the end of the run.
    """

    def run(*arguments, status=0, **surroundings):
        done = run_command(arguments, **surroundings)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def online(served, command):
    """`command`, against the suite's server."""
    return lambda *arguments, **options: command(*arguments, environment=served.environment, **options)


@pytest.fixture(scope="module")
def chromium():
    """A headless Chromium in which no host but loopback resolves."""
    from playwright.sync_api import sync_playwright

    # With none of these on the PATH, Playwright takes its own.
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    quiet = [
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*quiet, only_loopback])


@pytest.fixture
def page(chromium):
    with chromium.new_context() as context:
        yield context.new_page()


@pytest.fixture
def log_in_to_browser(page, served):
    """A function that opens a link to Neo4j Browser in `page`, and logs in."""

    def log_in(link):
        _, password = served.auth
        page.set_default_timeout(60_000)
        page.goto(link)
        page.fill("[data-testid=password]", password)
        page.click("[data-testid=connect]")
        page.get_by_text("You are connected as user").first.wait_for()

    return log_in


@pytest.fixture
def run_in_browser(page):
    """A function that types a statement into Neo4j Browser, once logged in, and runs it."""

    def run(text):
        page.click("#monaco-main-editor")
        page.keyboard.insert_text(text.replace("\n", " "))
        page.click("[data-testid=editor-Run]")

    return run
