"""The server's jars, kept once in the user's cache folder for every home."""

import json
import logging
import shutil
import tempfile
import zlib
from pathlib import Path

import platformdirs

from probmatch.errors import ServerError
from probmatch.server.archive import fetch_archive
from probmatch.server.locking import locked
from probmatch.server.maven import fetch_with_maven
from probmatch.server.releases import Release

_logger = logging.getLogger("probmatch")
_MANIFEST = "manifest.json"


def install(release: Release, java: Path) -> Path:
    """The folder that holds the release's `lib`, fetched if it is absent or damaged."""
    cache = platformdirs.user_cache_path("probmatch").absolute()
    installation = cache / f"neo4j-{release.version}"
    if _is_whole(installation):
        return installation
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with locked(cache / f"{installation.name}.lock", "fetching Neo4j"):
            if not _is_whole(installation):
                _fetch_anew(installation, release, java)
    except OSError as error:
        raise ServerError(
            f"Neo4j cannot be stored in {cache} ({error.strerror or error}): "
            "make that folder writable, with 400 MB free"
        ) from error
    return installation


def _fetch_anew(installation: Path, release: Release, java: Path) -> None:
    if installation.exists():
        _logger.info("The copy of Neo4j in %s is damaged.", installation)
    _logger.info("Fetching Neo4j %s (about 150 MB, once) into %s.", release.version, installation)
    prefix = f"{installation.name}.fetching-"
    for abandoned in installation.parent.glob(prefix + "*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    # A new name each time, because the Maven of a killed command may still be writing to the last one.
    with tempfile.TemporaryDirectory(prefix=prefix, dir=installation.parent, ignore_cleanup_errors=True) as scratch:
        fetched = _fetch_by_any_means(release, java, Path(scratch))
        (fetched / _MANIFEST).write_text(json.dumps(_checksums(fetched)), encoding="utf-8")
        if installation.exists():
            installation.rename(Path(scratch) / "damaged")
        fetched.rename(installation)


def _fetch_by_any_means(release: Release, java: Path, scratch: Path) -> Path:
    """Try Maven, then Neo4j's archive. Returns the folder under `scratch` that was filled."""
    from_maven = scratch / "maven"
    from_archive = scratch / "archive"
    earlier_failure = ""
    if maven := shutil.which("mvn"):
        from_maven.mkdir()
        try:
            fetch_with_maven(maven, java, release, from_maven)
            return from_maven
        except ServerError as error:
            _logger.info("%s. Trying Neo4j's archive.", error)
            earlier_failure = f"{error}, and "
    from_archive.mkdir()
    try:
        fetch_archive(release, from_archive)
    except ServerError as error:
        raise ServerError(f"{earlier_failure}{error}") from error
    return from_archive


def _is_whole(installation: Path) -> bool:
    """Whether the files are those that the manifest listed when they were fetched."""
    try:
        listed = json.loads((installation / _MANIFEST).read_bytes())
        return bool(listed == _checksums(installation))
    except (OSError, ValueError):
        return False


def _checksums(installation: Path) -> dict[str, int]:
    checksums = {}
    for file in (*installation.glob("lib/*.jar"), *installation.glob("web/**/*")):
        if file.is_file():
            checksums[file.relative_to(installation).as_posix()] = zlib.crc32(file.read_bytes())
    return checksums
