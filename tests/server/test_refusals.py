"""What keeps a server from starting is one line, with the cause and the remedy."""

import subprocess
import sys

import psutil
import pytest

from probmatch.errors import ServerError
from probmatch.server.layout import HomeLayout
from probmatch.server.local import LocalServer
from probmatch.server.record import ProcessRecord, read_record
from probmatch.server.releases import DEFAULT, NEWEST, choose_release


def refusal(server):
    with pytest.raises(ServerError) as caught:
        server.ensure_running()
    assert "\n" not in str(caught.value)
    return str(caught.value)


def used_home(server, version):
    layout = HomeLayout(server.home)
    layout.data.mkdir(parents=True)
    layout.password.write_text("a password\n")
    layout.version.write_text(version)
    return layout


def test_asking_and_stopping_create_nothing(server):
    assert server.status() is None
    assert server.stop() is False
    assert not server.home.exists()


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("PROBMATCH_HEAP", "plenty", "not a size"),
        ("PROBMATCH_HEAP", "8m", "at least 128m"),
        ("PROBMATCH_PAGECACHE", "99999g", "too little memory"),
        ("PROBMATCH_JAVA", "no/such/java", "cannot be run"),
        pytest.param("PROBMATCH_JAVA", sys.executable, "does not run as Java", id="Python for Java"),
        ("PROBMATCH_NEO4J_VERSION", "../4.4", "cannot run Neo4j"),
    ],
)
def test_a_bad_variable_is_named(server, monkeypatch, variable, value, cause):
    monkeypatch.setenv(variable, value)
    message = refusal(server)
    assert variable in message
    assert cause in message


def test_a_server_that_runs_out_of_memory(server, monkeypatch):
    monkeypatch.setenv("_JAVA_OPTIONS", "-XX:MaxMetaspaceSize=12m")
    assert "for lack of memory" in refusal(server)
    assert server.stop() is False


def test_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert "set PROBMATCH_HOME" in refusal(LocalServer(tmp_path / "file" / "home"))


def test_a_lost_password_leaves_the_data_alone(server):
    layout = used_home(server, choose_release().version)
    layout.password.unlink()
    assert str(server.password_file) in refusal(server)
    assert layout.data.exists()


def test_a_home_keeps_to_the_version_that_made_it(server, monkeypatch):
    used_home(server, NEWEST.version)
    monkeypatch.setenv("PROBMATCH_NEO4J_VERSION", DEFAULT.version)
    assert f"made by Neo4j '{NEWEST.version}'" in refusal(server)
    monkeypatch.delenv("PROBMATCH_NEO4J_VERSION")
    assert choose_release(made_by=NEWEST.version) == NEWEST


def test_a_process_that_inherited_the_id_is_not_signalled(server):
    layout = used_home(server, DEFAULT.version)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, cwd=layout.root) as bystander:
        created = psutil.Process(bystander.pid).create_time()
        record = ProcessRecord(bystander.pid, created, bolt_port=1, http_port=2, version=DEFAULT.version, ready=True)
        record.write(layout.record)
        assert server.status() is None
        assert server.stop() is False
        bystander.communicate(b"\n")
    assert bystander.returncode == 0


@pytest.mark.parametrize("content", [b"", b"[]", b"null", b'{"pid": 12}', b"\xff\x00"])
def test_a_damaged_record_counts_as_none(server, content):
    layout = used_home(server, DEFAULT.version)
    layout.record.write_bytes(content)
    assert read_record(layout.record) is None
    assert server.status() is None
