// Change graphs in place, step 5 of 6. $edges lists the element ids of an edge's ends, and its properties. $tables lists
// those of the vertices that a table is at, and its properties.
CALL () {
  UNWIND $edges AS given
  WITH given[0] AS source_id, given[1] AS target_id, given[2] AS properties
  MATCH (source) WHERE elementId(source) = source_id
  MATCH (target) WHERE elementId(target) = target_id
  CREATE (source)-[edge:EDGE]->(target)
  SET edge = properties
}
UNWIND $tables AS given
WITH given[0] AS anchor_ids, given[1] AS properties
CREATE (table:JPT)
SET table = properties
WITH table, anchor_ids
UNWIND anchor_ids AS anchor_id
MATCH (anchor) WHERE elementId(anchor) = anchor_id
CREATE (table)-[:AT]->(anchor)
