// How many graphs a collection has. That is fewer than its node says if some were deleted by hand.
MATCH (graph:ProbGraph) USING INDEX graph:ProbGraph(collection, slot)
WHERE graph.collection = $collection AND graph.slot IS NOT NULL
RETURN count(*) AS graphs
