"""Files to graphs and patterns.

`files` finds the paths, `text` decodes one, and `recognise` names its format. A module of `formats` then parses it,
most of them into rows, which `tables` turns into graphs.
"""

from probmatch.readers.graphs import read
from probmatch.readers.options import ReadOptions
from probmatch.readers.patterns import read_patterns

__all__ = ["ReadOptions", "read", "read_patterns"]
