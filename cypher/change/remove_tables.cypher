// Change graphs in place, step 2 of 6, for `remove/nodes`: $tables lists a graph's element id and positions of tables.
UNWIND $tables AS given
WITH given[0] AS graph_id, given[1] AS positions
MATCH (graph) WHERE elementId(graph) = graph_id
MATCH (graph)<-[:IN_GRAPH]-()<-[:AT]-(table:JPT) WHERE table.position IN positions
WITH DISTINCT table
CALL (table) { MATCH (table)-[anchor:AT]->(:ProbVertex) DELETE anchor }
RETURN collect(table) AS nodes, count(*) AS removed
