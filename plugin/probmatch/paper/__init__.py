"""The algorithms of Yuan et al. (VLDB 2012) as printed, for researchers who want them as a baseline.

THEY CAN GIVE WRONG ANSWERS: docs/paper.md shows where. Nothing else in probmatch imports this package.
"""

from probmatch.paper.variants import VARIANTS, Decisions, PrintedIndex

__all__ = ["VARIANTS", "Decisions", "PrintedIndex"]
