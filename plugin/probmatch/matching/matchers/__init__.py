"""Either matcher behind one face, for work that must see its terms and its worlds, and not just a probability.

`face` says what a `Matcher` does. `pairwise` and `with_paths` do it for one query each, and `union` for the remainders
of a pairwise pattern together. `union_verifier` decides graphs by such a union.
"""

from typing import TYPE_CHECKING

__all__ = ["PairwiseMatcher", "PathMatcher", "Union", "verify_union"]

if TYPE_CHECKING:
    from probmatch.matching.matchers.pairwise import PairwiseMatcher
    from probmatch.matching.matchers.union import Union
    from probmatch.matching.matchers.union_verifier import verify_union
    from probmatch.matching.matchers.with_paths import PathMatcher
else:
    from probmatch.support.exports import on_first_use

    # Importing the kernels takes time that a plain search should not spend.
    _NAMES_BY_MODULE = {
        "pairwise": ("PairwiseMatcher",),
        "union": ("Union",),
        "union_verifier": ("verify_union",),
        "with_paths": ("PathMatcher",),
    }
    __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)
