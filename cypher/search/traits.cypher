// The properties $names of the graphs in $slots. A graph that has none of them is left out.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, [name IN $names | graph[name]] AS values
WHERE any(value IN values WHERE value IS NOT NULL)
RETURN collect([slot, values]) AS found
