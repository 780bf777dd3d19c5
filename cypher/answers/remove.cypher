// For `remove/nodes`: up to $limit nodes of answers that have no name and no writer, matches first.
MATCH (answer:ProbAnswer) WHERE answer.collection = $collection AND answer.name IS NULL AND answer.load IS NULL
OPTIONAL MATCH (answer)-[found:FOUND]->(match:ProbMatch)
WITH coalesce(match, answer) AS node, found LIMIT $limit
DELETE found
WITH node
CALL (node) { MATCH (node)-[link:OF|PLACES]->(other) WHERE other:ProbGraph OR other:ProbVertex DELETE link }
RETURN collect(node) AS nodes, count(*) AS removed
