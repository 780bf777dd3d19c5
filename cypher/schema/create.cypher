// The constraints and indexes, made by the first load. They concern only labels that begin with Prob or PMI.
CREATE CONSTRAINT probmatch_collection IF NOT EXISTS FOR (c:ProbCollection) REQUIRE c.name IS UNIQUE;
CREATE CONSTRAINT probmatch_graph_id IF NOT EXISTS FOR (g:ProbGraph) REQUIRE (g.collection, g.id) IS UNIQUE;
CREATE CONSTRAINT probmatch_graph_slot IF NOT EXISTS FOR (g:ProbGraph) REQUIRE (g.collection, g.slot) IS UNIQUE;
CREATE CONSTRAINT probmatch_graph_staged IF NOT EXISTS FOR (g:ProbGraph) REQUIRE g.staged IS UNIQUE;
CREATE CONSTRAINT probmatch_feature IF NOT EXISTS FOR (f:PMIFeature) REQUIRE (f.collection, f.key) IS UNIQUE;
CREATE CONSTRAINT probmatch_answer IF NOT EXISTS FOR (a:ProbAnswer) REQUIRE (a.collection, a.name) IS UNIQUE;
CREATE CONSTRAINT probmatch_load IF NOT EXISTS FOR (l:ProbLoad) REQUIRE l.token IS UNIQUE;
CREATE INDEX probmatch_graph_collection IF NOT EXISTS FOR (g:ProbGraph) ON (g.collection);
CREATE INDEX probmatch_graph_stale IF NOT EXISTS FOR (g:ProbGraph) ON (g.stale);
CREATE INDEX probmatch_block IF NOT EXISTS FOR (b:PMIBlock) ON (b.collection);
