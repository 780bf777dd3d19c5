// Remove the emptied collection's own node.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
WITH collection, EXISTS { (collection)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET collection:ProbRemoved REMOVE collection:ProbCollection)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE collection)
