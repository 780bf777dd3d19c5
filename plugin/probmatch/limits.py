"""Every limit on input, in one place. docs/limits.md gives the reasons."""

TABLE_EDGES = 16
JUNCTION_WIDTH = 20  # edges in one clique of the junction tree
JUNCTION_ROWS = 1 << 23  # rows in all cliques of one graph
PATTERN_EDGES = 1000
PATTERN_PARALLEL_EDGES = 8
PATTERN_CHARACTERS = 200_000
PATTERN_TESTS = 1000  # of properties
LISTED_PATH_EDGES = 12  # in a path whose lower limit is over 1
RELAXED_PATH_PARTS = 200_000  # edges and paths, over all the ways in which delta can drop some
PATHS_TIMES_VERTICES = 20_000_000  # a pattern's paths times a graph's vertices
INDUCED_VARIABLES = 200
DELTA = 32
MISSING_VERTICES = 32
REMAINDERS = 2000  # the ways in which missing_vertices can leave variables out
LOCATED_ROWS = 1_000_000
NESTING = 32
ID_CHARACTERS = 1000  # ids, labels, property names and collection names
VERTEX_LABELS = 20_000
MATRIX_VERTICES = 10_000_000
LINE_CHARACTERS = 1 << 20  # one line of a delimited, gSpan or GML file
JSON_LINE_CHARACTERS = 1 << 30  # so that the export of a whole organism loads again
DOCUMENT_BYTES = 128 << 20  # whatever else is parsed in one go: JSON, GraphML, GML, Matrix Market and workbooks
EDGE_ATTRIBUTES = 1000  # different ones in a graph whose edges have named ones
DECOMPRESSED_BYTES = 16 << 30
COMPRESSION_RATIO = 250  # decompressed over compressed size, once past DOCUMENT_BYTES
