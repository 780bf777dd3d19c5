"""Match patterns that have paths, joins or open bans. A *part* of such a pattern is one of its edges or paths.

`planning` lays a pattern out, `sampling` finds its placements in batches of worlds, `joins` decides its conditions on
several vertices or edges, and `solving` gives exact values. `verifier`, `locator`, `counter` and `witness` answer with
those what their namesakes do for other patterns.
"""

from typing import TYPE_CHECKING

__all__ = ["CountedRows", "Sieve", "best_placement", "count_rows", "find_rows", "verify_rows"]

if TYPE_CHECKING:
    from probmatch.matching.paths.counter import CountedRows, count_rows
    from probmatch.matching.paths.locator import Sieve, find_rows
    from probmatch.matching.paths.verifier import verify_rows
    from probmatch.matching.paths.witness import best_placement
else:
    from probmatch.support.exports import on_first_use

    # Importing the kernels takes time that a command without a path should not spend.
    _NAMES_BY_MODULE = {
        "counter": ("CountedRows", "count_rows"),
        "locator": ("Sieve", "find_rows"),
        "verifier": ("verify_rows",),
        "witness": ("best_placement",),
    }
    __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)
