"""`connect`, and the connection that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self, TypedDict, Unpack, cast

from probmatch.api.keywords import QueryKeywords
from probmatch.errors import memory_explained
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.checks import check_number, checked_switch_or_none
from probmatch.options.showing import shows_options
from probmatch.readers.options import ReadOptions
from probmatch.store.database import Database
from probmatch.store.names import DEFAULT_COLLECTION
from probmatch.store.projecting.options import ProjectOptions

if TYPE_CHECKING:
    import neo4j
    from neo4j.auth_management import AuthManager

    from probmatch.api.collection import Collection
    from probmatch.model.graphs.graph import Graph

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
    projected: bool  # whether it remembers a query
    synced: str | None  # when it was last brought up to date with that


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

    @property
    def driver(self) -> neo4j.Driver:
        """The `neo4j` driver, for Cypher of your own. It is closed with the connection, unless you gave it.

        It does not know the connection's `database`: name that in your call, unless it is your home database.

        Examples
        --------
        >>> db.driver.execute_query("RETURN 1 + 1 AS sum").records[0]["sum"]
        2
        """
        return self._database.driver

    @shows_options(ProjectOptions, CorrelationOptions, ReadOptions)
    @memory_explained()
    def read(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        progress: bool | None = None,
        **options: Unpack[QueryKeywords],
    ) -> list[Graph]:
        """The graphs that a read-only Cypher query describes, as they are now. Nothing is written.

        Parameters
        ----------
        query
            It returns nodes, relationships and paths, or else columns with one row for each edge.
        parameters
            The value of each $name in the query.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        list[Graph]
            What `Collection.project` would store. Give it to `probmatch.search`, `locate`, `count` or `probability`.

        Examples
        --------
        >>> graphs = db.read("RETURN 'a' AS source, 'b' AS target, $score AS probability", {"score": 0.7})
        >>> probmatch.search(graphs, "(:a)--(:b)")[0].probability
        0.7
        """
        from probmatch.store.projecting.projection import Recipe, read_graphs_now

        recipe = Recipe.checked(query, parameters, options)
        return list(read_graphs_now(self._database, recipe, checked_switch_or_none("progress", progress)))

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
