// The ends of a graph's edges that have one of the $ids. No index has those, so all its edges are looked at.
MATCH (graph:ProbGraph {collection: $collection, id: $graph}) USING INDEX graph:ProbGraph(collection, id)
MATCH (graph)<-[:IN_GRAPH]-(source)-[edge:EDGE]->(target) WHERE edge.id IN $ids
RETURN source.id AS source, target.id AS target
