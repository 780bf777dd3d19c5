"""The releases of Neo4j Community that can be run, and how they differ."""

import os
from dataclasses import dataclass

from probmatch.errors import ServerError, shown


@dataclass(frozen=True)
class Release:
    version: str
    main_class: str
    java_versions: tuple[int, ...]
    archive_sha256: str  # as in the Dockerfile of the official image
    settings: tuple[str, ...] = ()  # lines of `neo4j.conf` that only this release knows


DEFAULT = Release(
    version="5.26.30",
    main_class="org.neo4j.server.CommunityEntryPoint",
    java_versions=(17, 21),
    archive_sha256="f22934e3f7c1ddae743d91243f38aa492f007471c6a2bdbdc882fe2b3e1e4bdd",
)
NEWEST = Release(
    version="2026.08.1",
    main_class="org.neo4j.server.Neo4jCommunity",
    java_versions=(21, 25),
    archive_sha256="6e4bb155a4bd02a8a7a7e83a56aca70df1cd5d90ff4dd94b540f20f49f000084",
    settings=(
        "db.query.default_language=CYPHER_25",  # as a new install has it
        # Left on, these announce the server on the local network.
        "dbms.fleet_manager.enabled=false",
        "server.fleet_discovery.enabled=false",
    ),
)
RELEASES = {release.version: release for release in (DEFAULT, NEWEST)}


def choose_release(made_by: str | None = None) -> Release:
    """The release to run on data that version `made_by` wrote, or on a new home."""
    requested = os.environ.get("PROBMATCH_NEO4J_VERSION", "").strip()
    version = requested or made_by or DEFAULT.version
    # A newer server upgrades a store as it opens it, and there is no way back.
    if made_by is not None and version != made_by:
        raise ServerError(
            f"this home was made by Neo4j {shown(made_by)} and cannot be opened by {shown(version)}: "
            "unset PROBMATCH_NEO4J_VERSION, or set PROBMATCH_HOME to another folder"
        )
    if version not in RELEASES:
        remedy = "upgrade probmatch" if made_by else f"set PROBMATCH_NEO4J_VERSION to {' or '.join(RELEASES)}"
        raise ServerError(f"probmatch cannot run Neo4j {shown(version)}: {remedy}")
    return RELEASES[version]
