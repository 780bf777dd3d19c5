"""Fetching the server's jars from Neo4j's own archive."""

import hashlib
import http.client
import logging
import os
import shutil
import tarfile
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from probmatch.errors import ServerError, shown
from probmatch.server.releases import Release
from probmatch.support.progress import progress_bar

_ADDRESS = "https://dist.neo4j.org/neo4j-community-{version}-unix.tar.gz"
_REMEDY = "try again, or set PROBMATCH_NEO4J_URL to a copy of neo4j-community-{version}-unix.tar.gz"
_KEPT_FOLDERS = ("lib", "web")
_TIMEOUT_SECONDS = 60


def fetch_archive(release: Release, folder: Path) -> None:
    """Fill `folder/lib`, and `folder/web` if the archive has one. Nothing is unpacked before the checksum agrees."""
    mirror = os.environ.get("PROBMATCH_NEO4J_URL")
    address = mirror or _ADDRESS.format(version=release.version)
    source = "PROBMATCH_NEO4J_URL" if mirror else address  # a mirror's address may hold a token
    remedy = _REMEDY.format(version=release.version)
    with tempfile.TemporaryFile(dir=folder) as file:
        digest = hashlib.sha256()
        for chunk in _download(address, source, remedy):
            digest.update(chunk)
            file.write(chunk)
        if digest.hexdigest() != release.archive_sha256:
            raise ServerError(f"the download from {source} has the wrong SHA-256 checksum: {remedy}")
        file.seek(0)
        try:
            _unpack(file, folder)
        except (tarfile.TarError, EOFError) as error:
            raise ServerError(f"the download from {source} cannot be unpacked ({error}): {remedy}") from error


def _download(address: str, source: str, remedy: str) -> Iterator[bytes]:
    """A generator, so that a failure to write the file is not blamed on the network."""
    quiet = not logging.getLogger("probmatch").isEnabledFor(logging.INFO)
    received = 0
    try:
        with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
            size = int(response.headers.get("Content-Length", 0))
            with progress_bar("Downloading", False if quiet else None, size or None, "bytes") as advance:
                while chunk := response.read(2**16):
                    received += len(chunk)
                    advance(len(chunk))
                    yield chunk
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise ServerError(f"Neo4j could not be downloaded from {source} ({_cause(error)}): {remedy}") from error
    if received < size:
        raise ServerError(f"the download from {source} was cut short at {received} of {size} bytes: {remedy}")


def _cause(error: Exception) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"HTTP status {error.code}"
    if isinstance(error, ValueError | http.client.InvalidURL) and not isinstance(error, OSError):
        return "not a usable http, https or file address"
    reason = error.reason if isinstance(error, urllib.error.URLError) else error
    return " ".join(str(getattr(reason, "strerror", None) or reason).split())


def _unpack(file: IO[bytes], folder: Path) -> None:
    """Copy out plain files under names that we have checked; links, devices and modes are never applied."""
    with tarfile.open(fileobj=file, mode="r:gz") as archive:
        for member in archive:
            parts = member.name.split("/")
            if not parts[0] or ".." in parts or "\\" in member.name or ":" in member.name:
                raise tarfile.TarError(f"its member {shown(member.name)} points outside the folder")
            if len(parts) > 2 and parts[1] in _KEPT_FOLDERS and member.isfile():
                target = folder.joinpath(*parts[1:])
                target.parent.mkdir(parents=True, exist_ok=True)
                content = archive.extractfile(member)
                assert content is not None
                with target.open("wb") as copy:
                    shutil.copyfileobj(content, copy)
    if not any(folder.glob("lib/*.jar")):
        raise tarfile.TarError("it holds no jars")
