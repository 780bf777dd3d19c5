"""The server's random password."""

import os

from probmatch.errors import ServerError
from probmatch.server.layout import Layout, read_line
from probmatch.statements import statement

USERNAME = "neo4j"
_FACTORY_PASSWORD = "neo4j"


def read_password(layout: Layout) -> str:
    password = read_line(layout.password)
    if password is None:
        raise ServerError(
            f"the local server's password file {layout.password} is missing or empty: restore it, or run "
            f"`probmatch server stop` and move {layout.root} away to begin with an empty database"
        )
    return password


def is_first_start(layout: Layout) -> bool:
    """True until the password is set. Until then no client has been let in, so the store holds nothing."""
    return not os.path.lexists(layout.data) or (layout.pending_password.exists() and not layout.password.exists())


def set_password(uri: str, layout: Layout) -> None:
    """Replace the factory password with the pending one, which is on disk first so that no crash can lose it."""
    from neo4j import GraphDatabase
    from neo4j.exceptions import AuthError, DriverError, Neo4jError

    password = read_line(layout.pending_password) or ""
    try:
        try:
            with (
                GraphDatabase.driver(uri, auth=(USERNAME, _FACTORY_PASSWORD), telemetry_disabled=True) as driver,
                driver.session(database="system") as session,
            ):
                session.run(statement("server/set_password"), old=_FACTORY_PASSWORD, new=password).consume()
        except AuthError:
            # An earlier command may have been killed just after it made the change.
            with GraphDatabase.driver(uri, auth=(USERNAME, password), telemetry_disabled=True) as driver:
                driver.verify_connectivity()
    except (DriverError, Neo4jError) as error:
        # Only the kind of error is passed on, as its text could quote the statement's parameters.
        raise ServerError(
            f"the local server's password could not be set ({type(error).__name__}): try again, or see {layout.log}"
        ) from None
    layout.pending_password.replace(layout.password)
