"""`connect`, and the connection that it returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from probmatch.options.checks import check_number
from probmatch.store.database import Database

if TYPE_CHECKING:
    import neo4j

    from probmatch.api.collection import Collection

DEFAULT_COLLECTION = "default"


class Connection:
    """A Neo4j database that holds collections. Closing it leaves a caller's own driver, and the server, running."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def collection(self, name: str = DEFAULT_COLLECTION, *, cache_megabytes: float = 256) -> Collection:
        """The collection of that name. It keeps fetched graphs, up to `cache_megabytes`, for its later searches."""
        from probmatch.api.collection import Collection

        check_number("cache_megabytes", cache_megabytes, 0, 1e9)
        return Collection(self._database, name, int(cache_megabytes * 2**20))

    def collections(self) -> list[dict[str, Any]]:
        """Each collection's name and sizes, as `probmatch list` prints them."""
        return [row.data() for row in self._database.read("collection/list")]


def connect(
    uri: str | neo4j.Driver | None = None,
    auth: Any = None,
    *,
    database: str | None = None,
    driver: neo4j.Driver | None = None,
) -> Connection:
    """Connect to a URI, through the caller's driver, to NEO4J_URI, or else to the local server, started on demand."""
    return Connection(Database(uri if driver is None else driver, auth, database))
