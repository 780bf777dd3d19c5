"""Filling the cache, from an HTTP server on this machine that stands where Neo4j's site would."""

import gzip
import hashlib
import io
import shutil
import tarfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import platformdirs
import pytest

import probmatch
from http_mirror import Mirror
from probmatch.errors import ServerError
from probmatch.server import archive as archive_module
from probmatch.server.cache import install
from probmatch.server.java import find_java
from probmatch.server.releases import DEFAULT, choose_release

MEMBERS = {"neo4j/lib/kernel.jar": b"kernel", "neo4j/web/browser.zip": b"browser", "neo4j/bin/neo4j": b"script"}


class ArchiveMirror(Mirror):
    def offer(self, members):
        """Serve an archive, and return a release that expects it. A member given as text is a link."""
        buffer = io.BytesIO()
        with tarfile.open(fileobj=buffer, mode="w") as archive:
            for name, content in members.items():
                member = tarfile.TarInfo(name)
                if isinstance(content, str):
                    member.type = tarfile.SYMTYPE
                    member.linkname = content
                    archive.addfile(member)
                else:
                    member.size = len(content)
                    archive.addfile(member, io.BytesIO(content))
        self.body = gzip.compress(buffer.getvalue(), mtime=0)
        return replace(DEFAULT, archive_sha256=hashlib.sha256(self.body).hexdigest())


@pytest.fixture(scope="module")
def java():
    return find_java(choose_release())


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """An empty cache, on a machine without Maven."""
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    cache = platformdirs.user_cache_path("probmatch")
    assert cache.is_relative_to(tmp_path)
    return cache


@pytest.fixture
def mirror(cache, monkeypatch):
    with ArchiveMirror().serving() as mirror:
        monkeypatch.setenv("PROBMATCH_NEO4J_URL", f"{mirror.address}/neo4j.tar.gz?token=secret")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield mirror


def files(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def refusal(release, java, cache):
    with pytest.raises(ServerError) as caught:
        install(release, java)
    message = str(caught.value)
    assert "\n" not in message
    assert "secret" not in message
    assert "PROBMATCH_NEO4J_URL" in message
    assert not any(path.is_dir() for path in cache.iterdir())
    return message


def install_maven(tmp_path, script):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "mvn").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "bin" / "mvn").chmod(0o755)


def test_commands_at_once_download_once(mirror, java):
    release = mirror.offer(MEMBERS)
    with ThreadPoolExecutor(4) as pool:
        installs = [pool.submit(install, release, java) for _ in range(4)]
    (installation,) = {finished.result() for finished in installs}
    assert files(installation) == {"lib/kernel.jar", "web/browser.zip", "manifest.json"}
    assert len(mirror.agents) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda jar: jar.unlink(),
        lambda jar: jar.write_bytes(b"ker"),
        lambda jar: jar.write_bytes(b"kernal"),
        lambda jar: shutil.rmtree(jar.parent),
        lambda jar: (jar.parents[1] / "manifest.json").write_text("{"),
    ],
    ids=["missing", "truncated", "altered", "no folder", "manifest"],
)
def test_a_damaged_cache_is_fetched_again(mirror, java, damage):
    release = mirror.offer(MEMBERS)
    jar = install(release, java) / "lib" / "kernel.jar"
    damage(jar)
    install(release, java)
    assert jar.read_bytes() == b"kernel"
    assert len(mirror.agents) == 2


def test_what_a_killed_fetch_left_is_cleared(mirror, java, cache):
    abandoned = cache / f"neo4j-{DEFAULT.version}.fetching-1"
    (abandoned / "lib").mkdir(parents=True)
    install(mirror.offer(MEMBERS), java)
    assert not abandoned.exists()


def test_a_wrong_checksum(mirror, java, cache):
    mirror.offer(MEMBERS)
    assert "wrong SHA-256" in refusal(DEFAULT, java, cache)


def test_a_download_cut_short(mirror, java, cache):
    mirror.withheld_bytes = 100
    assert "cut short" in refusal(mirror.offer(MEMBERS), java, cache)


def test_every_request_names_probmatch(mirror, java, monkeypatch):
    monkeypatch.setenv("PROBMATCH_NEO4J_URL", f"{mirror.address}/moved")
    install(mirror.offer(MEMBERS), java)
    assert mirror.agents == [f"probmatch/{probmatch.__version__}"] * 2


def test_a_site_that_refuses_is_named_with_its_status_and_the_ways_round(mirror, java, cache, monkeypatch):
    monkeypatch.setattr(archive_module, "_ADDRESS", mirror.address + "/dist/{version}.tar.gz")
    monkeypatch.delenv("PROBMATCH_NEO4J_URL")
    mirror.status = 403
    message = refusal(mirror.offer(MEMBERS), java, cache)
    assert f"{mirror.address}/dist/{DEFAULT.version}.tar.gz (HTTP status 403)" in message
    assert "mvn" in message
    assert "NEO4J_URI" in message


@pytest.mark.parametrize(
    ("path", "named"),
    [("/neo4j.tar.gz?token=secret", "/neo4j.tar.gz"), ("/secret/raw/neo4j.tar.gz#secret", "/.../neo4j.tar.gz")],
)
def test_a_mirror_is_named_without_its_tokens(mirror, java, cache, monkeypatch, path, named):
    monkeypatch.setenv("PROBMATCH_NEO4J_URL", mirror.address + path)
    mirror.status = 404
    message = refusal(mirror.offer(MEMBERS), java, cache)
    assert f"{mirror.address}{named} (PROBMATCH_NEO4J_URL) (HTTP status 404)" in message


def test_a_mirror_that_is_no_address(java, cache, monkeypatch):
    monkeypatch.setenv("PROBMATCH_NEO4J_URL", "secret.tar.gz")
    assert "not a usable" in refusal(DEFAULT, java, cache)


@pytest.mark.parametrize("name", ["neo4j/lib/../../../escaped", "{folder}/escaped", "neo4j/lib/..\\..\\escaped"])
def test_a_member_outside_the_folder(mirror, java, cache, tmp_path, name):
    release = mirror.offer(MEMBERS | {name.format(folder=tmp_path): b"text"})
    assert "points outside" in refusal(release, java, cache)
    assert not any(tmp_path.rglob("*escaped"))


def test_links_are_not_followed(mirror, java, tmp_path):
    install(mirror.offer(MEMBERS | {"neo4j/lib/link": str(tmp_path), "neo4j/lib/link/escaped": b"text"}), java)
    assert not (tmp_path / "escaped").exists()


def test_the_archive_is_tried_when_maven_fails(mirror, java, cache, tmp_path):
    install_maven(tmp_path, "echo '[ERROR] No repository answers'; exit 1")
    release = mirror.offer(MEMBERS)
    mirror.status = 503
    assert "Maven failed (No repository answers), and" in refusal(release, java, cache)
    mirror.status = 200
    assert "lib/kernel.jar" in files(install(release, java))


def test_maven_without_a_java_is_given_ours(java, cache, tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "uninstalled"))
    build = '[ "$1" = --version ] || { /bin/mkdir lib; echo jar > lib/from-maven.jar; }'
    install_maven(tmp_path, f'[ -x "$JAVA_HOME/bin/java" ] || exit 1\n{build}')
    assert "lib/from-maven.jar" in files(install(DEFAULT, java))


def test_a_cache_that_cannot_be_written(java, cache):
    cache.parent.mkdir(parents=True)
    cache.touch()
    with pytest.raises(ServerError, match="make that folder writable"):
        install(DEFAULT, java)
