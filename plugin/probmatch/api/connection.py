"""`connect`, and the connection that it returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self, TypedDict, cast

from probmatch.options.checks import check_number
from probmatch.store.database import Database
from probmatch.store.names import DEFAULT_COLLECTION

if TYPE_CHECKING:
    import neo4j
    from neo4j.auth_management import AuthManager

    from probmatch.api.collection import Collection

_MEGABYTE = 1 << 20


class ListedCollection(TypedDict):
    """A line of `probmatch list`."""

    name: str
    graphs: int
    vertices: int
    edges: int
    tables: int
    directed: bool
    mined_features: int
    stale: int
    format: int


class Connection:
    """A Neo4j database that holds collections. Get one from `connect`, and use it in a `with` block.

    In the examples of its methods, `db` is a connection and `ppi` is a collection in it.
    """

    def __init__(self, database: Database) -> None:
        self._database = database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, as leaving the `with` block does. A driver of yours, and the server, go on.

        Examples
        --------
        >>> connection = probmatch.connect()
        >>> connection.close()
        """
        self._database.close()

    def collection(self, name: str = DEFAULT_COLLECTION, *, cache_megabytes: float = 256) -> Collection:
        """The collection of that name. The first load creates it.

        Parameters
        ----------
        name
            Any text.
        cache_megabytes
            How much of the graphs that it fetches is kept for later questions. It notices changes by others.

        Examples
        --------
        >>> db.collection("yeast")
        <Collection 'yeast'>
        """
        from probmatch.api.collection import Collection

        check_number("cache_megabytes", cache_megabytes, 0, 1e9)
        return Collection(self._database, name, int(cache_megabytes * _MEGABYTE))

    def collections(self) -> list[ListedCollection]:
        """Each collection's name and sizes, as `probmatch list` prints them.

        Examples
        --------
        >>> [listed["graphs"] for listed in db.collections() if listed["name"] == ppi.name]
        [2]
        """
        return [cast(ListedCollection, row.data()) for row in self._database.read("collection/list")]


def connect(
    uri: str | neo4j.Driver | None = None,
    auth: tuple[str, str] | neo4j.Auth | AuthManager | None = None,
    *,
    database: str | None = None,
    driver: neo4j.Driver | None = None,
) -> Connection:
    """Connect to Neo4j.

    Parameters
    ----------
    uri
        Such as "bolt://localhost:7687", or a driver of yours. Default: NEO4J_URI, or else the local server, which is
        fetched and started on demand.
    auth
        The user's name and password, or whatever else the `neo4j` driver takes. Default: NEO4J_USERNAME and
        NEO4J_PASSWORD.
    database
        The database on that server. Default: NEO4J_DATABASE, or else the user's home database.
    driver
        A driver of yours, in place of `uri`. It stays open.

    Examples
    --------
    >>> with probmatch.connect() as db:
    ...     db.collection("yeast")
    <Collection 'yeast'>
    """
    target = uri if driver is None else driver
    return Connection(Database(target, auth, database))
