"""Files and Python objects to graphs and patterns.

`files` finds the paths, `text` decodes one, and `recognise` names its format. A module of `formats` then parses it,
most of them into rows, which `tables` turns into graphs. `objects` brings data frames, matrices and NetworkX graphs to
the same rows. `vertices` adds labels and properties.
"""

from probmatch.readers.graphs import graphs_of, read
from probmatch.readers.options import ReadOptions
from probmatch.readers.patterns.files import read_patterns

__all__ = ["ReadOptions", "graphs_of", "read", "read_patterns"]
