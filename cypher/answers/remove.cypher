// Remove up to $limit nodes of answers that have lost their names, matches first. One that someone else's
// relationship holds on to stays, as ProbRemoved.
MATCH (answer:ProbAnswer) WHERE answer.collection = $collection AND answer.name IS NULL
OPTIONAL MATCH (answer)-[found:FOUND]->(match:ProbMatch)
WITH coalesce(match, answer) AS node, found LIMIT $limit
DELETE found
WITH node
CALL (node) { MATCH (node)-[link:OF|PLACES]->(other) WHERE other:ProbGraph OR other:ProbVertex DELETE link }
WITH node, EXISTS { (node)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET node:ProbRemoved REMOVE node:ProbMatch:ProbAnswer)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE node)
RETURN count(*) AS removed
