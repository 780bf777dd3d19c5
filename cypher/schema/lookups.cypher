// The indexes that find pinned vertices, and those of a witness in a large graph.
// Without them, searches are slower and still right.
CREATE INDEX probmatch_vertex_id IF NOT EXISTS FOR (v:ProbVertex) ON (v.id);
CREATE INDEX probmatch_vertex_name IF NOT EXISTS FOR (v:ProbVertex) ON (v.name);
CREATE INDEX probmatch_vertex_key IF NOT EXISTS FOR (v:ProbVertex) ON (v.probmatch_key);
