// Make the collection $collection unless it exists. Its uid tells it from an earlier one of the same name.
MERGE (collection:ProbCollection {name: $collection})
ON CREATE SET collection.uid = randomUUID(), collection.format = $format, collection.directed = $directed,
  collection.revision = 0, collection.graphs = 0, collection.blocks = 0,
  collection.generation = 0, collection.mined = []
