// Add $matches to the answer that the lease $load is writing. Nobody can see it yet, since it has no name. The lock
// keeps graphs as they are until the matches are linked. Counting the parts makes it safe to run this again after a
// commit of unknown outcome: there are then no ids. No row means that the lease is gone.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (lease:ProbLoad {token: $load})
SET lease.seen = timestamp()
MERGE (answer:ProbAnswer {load: $load})
ON CREATE SET answer.collection = $collection, answer.parts = 0
WITH answer
CALL (answer) {
  WITH answer WHERE answer.parts = $part
  SET answer.parts = $part + 1
  WITH answer
  UNWIND $matches AS properties
  CREATE (answer)-[:FOUND]->(match:ProbMatch)
  SET match += properties
  RETURN collect(elementId(match)) AS element_ids
}
RETURN element_ids
