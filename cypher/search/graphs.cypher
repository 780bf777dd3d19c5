// The visible graphs of a collection that meet all $conditions, each a [property, comparison, values] list.
MATCH (graph:ProbGraph {collection: $collection}) USING INDEX graph:ProbGraph(collection)
WHERE all(condition IN $conditions WHERE CASE condition[1]
  WHEN '=' THEN graph[condition[0]] IN condition[2]
  WHEN '!=' THEN NOT graph[condition[0]] IN condition[2]
  WHEN '<' THEN graph[condition[0]] < condition[2][0]
  WHEN '<=' THEN graph[condition[0]] <= condition[2][0]
  WHEN '>' THEN graph[condition[0]] > condition[2][0]
  WHEN '>=' THEN graph[condition[0]] >= condition[2][0]
END)
WITH graph.slot AS slot, graph.id AS id WHERE slot IS NOT NULL AND id IS NOT NULL
RETURN collect(slot) AS slots, collect(id) AS ids
