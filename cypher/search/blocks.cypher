// What the index knows about the graphs of each block, and, read last, the collection's revision.
CALL () {
  MATCH (block:PMIBlock {collection: $collection}) WHERE block.number IS NOT NULL
  RETURN collect(block {.number, .generation, .sizes, .independent, .unindexed}) AS blocks
}
OPTIONAL MATCH (collection:ProbCollection {name: $collection})
RETURN blocks, collection.revision AS revision
