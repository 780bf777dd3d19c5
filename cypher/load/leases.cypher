// The writers at work on a collection, or dead.
MATCH (lease:ProbLoad {collection: $collection})
RETURN lease.token AS token, lease.host AS host, lease.process AS process, (timestamp() - lease.seen) / 1000 AS idle
