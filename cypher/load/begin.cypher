// Take a lease. What a writer has staged is garbage once its lease is gone, and only then.
// Setting and removing `lock`, here and in other statements, holds the node's write lock until the commit.
MATCH (collection:ProbCollection {name: $collection, uid: $uid})
SET collection.lock = true REMOVE collection.lock
WITH collection WHERE collection.dropping IS NULL
MERGE (lease:ProbLoad {token: $load})
SET lease.collection = $collection, lease.host = $host, lease.process = $process, lease.seen = timestamp()
RETURN lease.token AS token
