"""The server's random password."""

import hashlib
import os
import secrets

from probmatch.errors import ServerError
from probmatch.server.layout import HomeLayout, read_line, write_private

USERNAME = "neo4j"
_HASH_ROUNDS = 1024


def read_password(layout: HomeLayout) -> str:
    password = read_line(layout.password)
    if password is None:
        raise ServerError(
            f"the local server's password file {layout.password} is missing or empty: restore it, or run "
            f"`probmatch server stop` and move {layout.root} away to begin with an empty database"
        )
    return password


def is_first_start(layout: HomeLayout) -> bool:
    """True until the password is confirmed. Until then no client has been let in, so the store holds nothing."""
    if not os.path.lexists(layout.data):
        return True
    return layout.pending_password.exists() and not layout.password.exists()


def write_initial_password(layout: HomeLayout, password: str) -> None:
    """Write the file that `neo4j-admin dbms set-initial-password` would, without the password on a command line."""
    salt = secrets.token_bytes(32)
    hashed = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        hashed = hashlib.sha256(hashed).digest()
    layout.data.mkdir()
    write_private(layout.initial_password, f"{USERNAME}:SHA-256,{hashed.hex()},{salt.hex()},{_HASH_ROUNDS}:")


def confirm_password(uri: str, layout: HomeLayout) -> None:
    """Complete the first start, once the pending password is seen to open the server."""
    from neo4j import GraphDatabase
    from neo4j.exceptions import DriverError, Neo4jError

    password = read_line(layout.pending_password) or ""
    try:
        with GraphDatabase.driver(uri, auth=(USERNAME, password), telemetry_disabled=True) as driver:
            driver.verify_connectivity()
    except (DriverError, Neo4jError) as error:
        raise ServerError(
            f"the local server did not take its password ({type(error).__name__}): try again, or see {layout.log}"
        ) from None
    layout.pending_password.replace(layout.password)
