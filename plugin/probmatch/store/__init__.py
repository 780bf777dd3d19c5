"""Everything that talks to Neo4j. docs/schema.md describes what is stored."""
