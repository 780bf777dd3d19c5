// The visible graphs of a collection that meet the conditions of `where`. Those take the place of the marked one, with
// their values and their properties' names as parameters. `has_traits` says whether any of them has one of the
// two properties $traits; if none has, `search/traits` need not be run.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection)
WHERE /* condition */ true /**/
WITH graph.slot AS slot, graph.id AS id, coalesce(graph[$traits[0]], graph[$traits[1]]) AS trait
WHERE slot IS NOT NULL AND id IS NOT NULL
RETURN collect(slot) AS slots, collect(id) AS ids, count(trait) > 0 AS has_traits
