// `search/blocks` for some graphs. $places has, under a block's number, the places in it that are wanted.
CALL () {
  MATCH (block:PMIBlock {collection: $collection})
  WITH block, block.number AS number WHERE number IS NOT NULL
  WITH block, number, $places[toString(number)] AS places WHERE places IS NOT NULL
  WITH block, number, places, block.sizes AS sizes, block.independent AS independent, block.unindexed AS unindexed
  RETURN collect([
    number,
    block.generation,
    [place IN places | sizes[place]],
    [place IN places | independent[place]],
    [place IN places | NOT place IN unindexed]
  ]) AS blocks
}
OPTIONAL MATCH (collection:ProbCollection {name: $collection})
RETURN blocks, collection.revision AS revision
