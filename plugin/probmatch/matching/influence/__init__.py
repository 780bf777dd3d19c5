"""Which edges decide whether a graph has a pattern.

An edge's *effect* is the pattern's probability if the edge is present, less that if it is absent. `effects` holds what
is known of each, and `finding` chooses among three ways to learn more: `solving`, `sampling` and `conditioning`.
"""

from typing import TYPE_CHECKING

__all__ = ["InfluenceGoal", "find_influences"]

if TYPE_CHECKING:
    from probmatch.matching.influence.effects import InfluenceGoal
    from probmatch.matching.influence.finding import find_influences
else:
    from probmatch.support.exports import on_first_use

    # Importing the kernels takes time that the other questions should not spend.
    __getattr__ = on_first_use(__name__, {"effects": ("InfluenceGoal",), "finding": ("find_influences",)})
