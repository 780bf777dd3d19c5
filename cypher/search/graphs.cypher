// The visible graphs of a collection that meet the conditions of `where`. Those take the place of the marked one, with
// their values and their properties' names as parameters.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection)
WHERE /* condition */ true /**/
WITH graph.slot AS slot, graph.id AS id WHERE slot IS NOT NULL AND id IS NOT NULL
RETURN collect(slot) AS slots, collect(id) AS ids
