"""Everything that talks to Neo4j. docs/reference/schema.md describes what is stored."""
