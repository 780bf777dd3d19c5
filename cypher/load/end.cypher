// End leases. The lock keeps this from falling in the middle of a publication. An answer that was being written under
// one of them awaits removal.
OPTIONAL MATCH (collection:ProbCollection {name: $collection})
SET collection.lock = true REMOVE collection.lock
WITH collection
CALL () { MATCH (answer:ProbAnswer) WHERE answer.load IN $tokens AND answer.name IS NULL REMOVE answer.load }
MATCH (lease:ProbLoad) WHERE lease.token IN $tokens
DELETE lease
