"""A Neo4j server on this machine, fetched and started on demand. `local.LocalServer` is the way in."""
