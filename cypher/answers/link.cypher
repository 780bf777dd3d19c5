// Link matches to their graphs, and to the vertices of their variables. All are given by their element ids.
UNWIND $links AS link
WITH link[0] AS match_id, link[1] AS graph_id, link[2] AS variables, link[3] AS vertex_ids
MATCH (match) WHERE elementId(match) = match_id
MATCH (graph) WHERE elementId(graph) = graph_id
CREATE (match)-[:OF]->(graph)
WITH match, variables, vertex_ids
UNWIND range(0, size(variables) - 1) AS i
WITH match, variables[i] AS variable, vertex_ids[i] AS vertex_id
MATCH (vertex) WHERE elementId(vertex) = vertex_id
CREATE (match)-[:PLACES {variable: variable}]->(vertex)
