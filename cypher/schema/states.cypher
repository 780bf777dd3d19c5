// The state of each of our indexes.
SHOW INDEXES YIELD name, state
WHERE name STARTS WITH 'probmatch_'
RETURN name, state
