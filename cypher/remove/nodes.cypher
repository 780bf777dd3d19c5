// Run a step of a removal, and delete the nodes that it has freed of our relationships. One that someone else's
// relationship holds on to stays, as ProbRemoved. The step takes the place of the marked one.
CALL () {
/* step */ RETURN [] AS nodes, 0 AS removed /**/
}
CALL (nodes) {
  UNWIND nodes AS node
  WITH node, EXISTS { (node)--() } AS held
  FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE node)
  WITH node, held WHERE held
  SET node:ProbRemoved
  REMOVE node:ProbCollection:ProbSource:ProbGraph:ProbVertex:JPT:PMIFeature:PMIBlock:ProbAnswer:ProbMatch
}
RETURN removed
