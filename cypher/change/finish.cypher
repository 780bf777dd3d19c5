// Change graphs in place, step 6 of 6. $graphs lists a graph's element id and the properties to set: what is derived,
// and a new slot, in a block whose entries are in place. By that, readers notice the change.
UNWIND $graphs AS given
WITH given[0] AS graph_id, given[1] AS properties
MATCH (graph) WHERE elementId(graph) = graph_id
SET graph += properties
REMOVE graph.stale
