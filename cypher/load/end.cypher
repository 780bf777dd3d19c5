// End leases. The lock keeps this from falling in the middle of a publication.
OPTIONAL MATCH (collection:ProbCollection {name: $collection})
SET collection.lock = true REMOVE collection.lock
WITH collection
MATCH (lease:ProbLoad) WHERE lease.token IN $tokens
DELETE lease
